// A pod on this node that holds an instance's state, in one epoch. Values.

#ifndef EDGEROAM_AGENT_HOLDER_HOLDER_H_
#define EDGEROAM_AGENT_HOLDER_HOLDER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "api/assignment.h"
#include "state/hooks.h"

namespace edgeroam::agent {

struct Holder {
  std::string instance;
  std::string pod;
  int64_t created = 0;
  int64_t epoch = 0;
  api::Task task = api::Task::kNone;

  auto operator<=>(const Holder&) const = default;
};

// None, unless this agent serves its node and has heard from the operator.
std::vector<Holder> LocalHolders(const NodeState& state);

// These are read for each try, since a Secret or the service may have been mended meanwhile. They
// throw std::runtime_error if the directory lacks them, or the epoch is over.
Hooks HooksOf(const NodeState& state, const Holder& holder);
directory::Backup BackupOf(const NodeState& state, const Holder& holder);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_HOLDER_HOLDER_H_
