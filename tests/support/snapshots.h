// Small networks to show to policies.

#ifndef EDGEROAM_TESTS_SUPPORT_SNAPSHOTS_H_
#define EDGEROAM_TESTS_SUPPORT_SNAPSHOTS_H_

#include <cstdint>
#include <vector>

#include "model/random.h"
#include "model/snapshot.h"

namespace edgeroam::test {

// Sites on a line, one hop apart, each with room for `capacities[i]` instances.
model::Snapshot Line(const std::vector<int64_t>& capacities);

// A user, and an instance of its own.
void AddUser(model::Snapshot& snapshot, model::SiteId user_at, model::SiteId instance_at);

// Two resources, mixed sizes, cloud and closed sites, shared and held instances, queues, narrow
// links, and often no room.
model::Snapshot RandomSnapshot(model::Random& random);

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_SNAPSHOTS_H_
