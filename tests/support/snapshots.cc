#include "support/snapshots.h"

namespace edgeroam::test {

using model::kNoSite;
using model::SiteId;
using model::Snapshot;

Snapshot Line(const std::vector<int64_t>& capacities) {
  Snapshot snapshot{
      .profiles = {{.demand = {1}, .may_enter = std::vector(capacities.size(), true)}}};
  model::SiteMap map;
  for (const int64_t capacity : capacities) {
    map.locations.emplace_back(
        model::Location{.latitude = 0.00899 * static_cast<double>(snapshot.sites.size())});
    snapshot.sites.push_back(
        {.capacity = {capacity}, .closed = capacity == 0, .id = snapshot.sites.size()});
  }
  snapshot.topology = std::make_shared<const model::Topology>(map, model::HopSize());
  return snapshot;
}

void AddUser(Snapshot& snapshot, SiteId user_at, SiteId instance_at) {
  const size_t index = snapshot.users.size();
  snapshot.instances.push_back(
      {.site = instance_at, .users = {static_cast<int>(index)}, .id = index});
  snapshot.users.push_back({.site = user_at, .id = index});
}

Snapshot RandomSnapshot(model::Random& random) {
  Snapshot snapshot = Line(std::vector<int64_t>(1 + random.Below(14), 1));
  const size_t sites = snapshot.sites.size();
  for (model::Id id = 0; model::Site& site : snapshot.sites) {
    site = {
        .capacity = {random.Below(5), random.Below(8)},
        .cloud = random.Below(6) == 0,
        .closed = random.Below(8) == 0,
        .id = id += 1 + random.Below(2),
        .prices = {.operation = 0.1 * random.Below(3), .reconfiguration = 0.5 * random.Below(2)}};
    snapshot.links.push_back({random.Below(sites), random.Below(sites), random.Between(0, 4)});
  }
  snapshot.profiles.assign(3, {});
  for (model::Profile& profile : snapshot.profiles) {
    profile = {.demand = {1, random.Below(4)},
               .max_hops = 2 + random.Below(20),
               .move_slots = 0.7 * random.Below(3),
               .state_megabits = 1.0 * random.Below(4),
               .stream_megabits = 0.3 * random.Below(2),
               .demand_per_replica = 1.0 + random.Below(4)};
    while (profile.may_enter.size() < sites) profile.may_enter.push_back(random.Below(5) > 0);
  }
  model::Headroom room(snapshot);
  for (int count = random.Below(30); count > 0; --count) {
    model::Instance instance{
        .profile = random.Below(3), .site = random.Below(sites), .id = snapshot.instances.size()};
    if (random.Below(3) == 0 || !room.Fits(instance, instance.site)) instance.site = kNoSite;
    instance.held = instance.site != kNoSite && random.Below(8) == 0;
    instance.backlogs = {{.site = random.Below(sites), .amount = 100.0 * random.Below(9)}};
    room.Add(instance, instance.site);
    for (int users = random.Below(4); users > 0; --users) {
      instance.users.push_back(static_cast<int>(snapshot.users.size()));
      instance.arrivals.push_back(50.0 * random.Below(6));
      snapshot.users.push_back({.site = random.Below(sites),
                                .previous = random.Below(sites),
                                .demand = 1.0 + random.Below(3),
                                .id = snapshot.users.size()});
    }
    snapshot.instances.push_back(instance);
  }
  return snapshot;
}

}  // namespace edgeroam::test
