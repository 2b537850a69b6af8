#include "state/transfer_manager.h"

#include <malloc.h>

#include "state/workers.h"

namespace edgeroam::agent {

void TuneMallocForTransfers() {
  mallopt(M_MMAP_THRESHOLD, 64 << 10);
  mallopt(M_ARENA_MAX, 2);
}

void TransferManager::Run(const std::stop_token& stop) {
  Workers workers(&TransferId::heir);
  for (uint64_t seen = 0; !stop.stop_requested();
       cache_.AwaitChange(seen, workers.period(), stop)) {
    std::set<TransferId> transfers;
    std::map<TransferId, std::string> overdue;  // with the reason
    cache_.Read([&](const NodeState& state) {
      if (!state.live || !state.Serves()) return;
      for (const auto& [key, instance] : state.instances) {
        if (instance.heir.node == state.node) {
          transfers.insert({.instance = key, .epoch = instance.epoch, .heir = instance.heir.uid});
        }
        const Fence* fence = state.FenceOf(instance);
        if (fence && clock_.Monotonic() >= fence->give_up) {
          overdue[{.instance = key, .epoch = instance.epoch}] = fence->reason;
        }
      }
    });
    workers.Sync(transfers, [this](const TransferId& id, const std::stop_token& called_off) {
      ImportState(clock_, cache_, metrics_, client_, files_, id, called_off);
    });
    for (const auto& [id, reason] : overdue) {
      if (!EndEpoch(client_, id, reason)) break;
    }
  }
}

}  // namespace edgeroam::agent
