#include "holder/holder.h"

#include <stdexcept>

namespace edgeroam::agent {

std::vector<Holder> LocalHolders(const NodeState& state) {
  std::vector<Holder> holders;
  if (!state.live || !state.Serves()) return holders;
  for (const auto& [key, instance] : state.instances) {
    if (instance.epoch == 0 || instance.pods.empty() || instance.pods.front().node != state.node) {
      continue;
    }
    holders.push_back({.instance = key,
                       .pod = instance.pods.front().uid,
                       .created = instance.created,
                       .epoch = instance.epoch,
                       .task = api::TaskFromString(instance.task)});
  }
  return holders;
}

Hooks HooksOf(const NodeState& state, const Holder& holder) {
  const directory::Instance* instance = Find(state.instances, holder.instance);
  std::optional<Hooks> hooks = Hooks::Of(state, holder.instance, holder.pod);
  if (!hooks || instance->epoch != holder.epoch) {
    throw std::runtime_error("the agent does not know the pod, or its launcher's token");
  }
  return *std::move(hooks);
}

directory::Backup BackupOf(const NodeState& state, const Holder& holder) {
  const directory::Backup* backup = Find(state.backups, ServiceKeyOf(holder.instance));
  if (!backup) throw std::runtime_error("the agent has no store and credentials for backups");
  return *backup;
}

}  // namespace edgeroam::agent
