#include "gateway/targets.h"

namespace edgeroam::agent {
namespace {

// If all that the directory lists here are gone, it may be out of date: their replacements serve,
// unless state is at stake.
std::vector<const LocalPod*> LocalPodsOf(const NodeState& state,
                                         const directory::Instance& instance) {
  const bool has_state = instance.epoch > 0;
  std::vector<const LocalPod*> pods;
  bool listed = false;
  for (const directory::Pod& wanted : instance.pods) {
    listed = listed || wanted.node == state.node;
    const LocalPod* pod = Find(state.pods, wanted.uid);
    if (pod && (has_state || (pod->live() && pod->ready))) pods.push_back(pod);
  }
  if (!listed || !pods.empty() || has_state) return pods;
  for (const auto& [uid, pod] : state.pods) {
    if (pod.workload == instance.workload && pod.live() && pod.ready && !pod.withdrawn) {
      pods.push_back(&pod);
    }
  }
  return pods;
}

}  // namespace

Targets TargetsOf(const NodeState& state, const directory::Instance& instance) {
  Targets targets{.known = LocalPodsOf(state, instance)};
  if (state.Serves() && state.FenceOf(instance)) return targets;
  const bool through_other = instance.epoch > 0 && !state.Serves();
  if (!through_other && instance.task.empty()) {
    for (const LocalPod* pod : targets.known) {
      // A holder that is being deleted serves on, whatever its probe says.
      if (pod->ready || pod->containers_ready || !pod->live()) targets.pods.push_back(pod);
    }
  }
  for (const directory::Pod& pod : instance.pods) {
    const bool direct = pod.node == state.node && !(through_other && state.live);
    const std::string address = direct ? "" : state.AgentOn(pod.node);
    if (!address.empty()) targets.agents.push_back(address);
  }
  return targets;
}

}  // namespace edgeroam::agent
