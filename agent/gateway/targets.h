// Where an instance's traffic may go from this node, whatever its protocol. Pure functions.

#ifndef EDGEROAM_AGENT_GATEWAY_TARGETS_H_
#define EDGEROAM_AGENT_GATEWAY_TARGETS_H_

#include <string>
#include <vector>

#include "node/node_state.h"

namespace edgeroam::agent {

// It points into the state. If there are neither `pods` nor `agents`, traffic has to wait.
struct Targets {
  std::vector<const LocalPod*> known;  // the instance's pods here, which may still have requests
  std::vector<const LocalPod*> pods;   // those of them that take new ones
  std::vector<std::string> agents;     // an address for each pod that another agent reaches
};

Targets TargetsOf(const NodeState& state, const directory::Instance& instance);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_TARGETS_H_
