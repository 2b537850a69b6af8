// Calls the release hook of each terminating pod on this node whose state is no longer needed. For
// one thread.

#ifndef EDGEROAM_AGENT_STATE_RELEASER_H_
#define EDGEROAM_AGENT_STATE_RELEASER_H_

#include <map>
#include <set>
#include <stop_token>
#include <string>

#include "node/node_cache.h"
#include "state/hooks.h"

namespace edgeroam::agent {

class Releaser {
 public:
  Releaser(Clock& clock, const NodeCache& cache) : clock_(clock), cache_(cache) {}

  void Run(const std::stop_token& stop);

 private:
  // By pod.
  std::map<std::string, Hooks> DueCalls(const NodeState& state);

  Clock& clock_;
  const NodeCache& cache_;
  // By pod. They are noted beforehand, because a deleted service is no longer in the directory.
  std::map<std::string, Hooks> hooks_;
  std::map<std::string, Instant> heirs_;  // by pod: when it was last about to take over
  std::set<std::string> answered_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_RELEASER_H_
