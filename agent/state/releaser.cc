#include "state/releaser.h"

#include "base/log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

// Custody may still be on its way to an heir that has only just begun to terminate.
constexpr Duration kHeirsGrace = 3s;

}  // namespace

void Releaser::Run(const std::stop_token& stop) {
  for (uint64_t seen = 0; clock_.Sleep(100ms, stop); cache_.AwaitChange(seen, 1s, stop)) {
    for (const auto& [pod, hooks] : cache_.Read(std::bind_front(&Releaser::DueCalls, this))) {
      try {
        hooks.Release(stop);
        answered_.insert(pod);
      } catch (const std::runtime_error& error) {
        // It has exited, or is still starting.
        log::Debug("release hook failed", {{"error", error.what()}});
      }
    }
  }
}

std::map<std::string, Hooks> Releaser::DueCalls(const NodeState& state) {
  std::multimap<std::string, std::string> pods;  // by workload
  for (const auto& [uid, pod] : state.pods) pods.emplace(pod.workload, uid);
  std::erase_if(hooks_, [&](const auto& entry) { return !state.pods.contains(entry.first); });
  std::erase_if(answered_, [&](const std::string& uid) { return !state.pods.contains(uid); });

  const Instant now = clock_.Monotonic();
  std::erase_if(heirs_, [&](const auto& heir) { return now - heir.second > kHeirsGrace; });

  std::set<std::string> needed;
  for (const auto& [key, instance] : state.instances) {
    const auto [first, last] = pods.equal_range(instance.workload);
    if (first == last || instance.epoch == 0) continue;
    for (auto pod = first; pod != last; ++pod) {
      std::optional<Hooks> hooks = Hooks::Of(state, key, pod->second);
      if (hooks && !hooks->service().release_path.empty()) hooks_[pod->second] = *std::move(hooks);
    }
    if (instance.hand_over) heirs_[instance.heir.uid] = now;
    for (const directory::Pod& holder : instance.pods) {
      needed.insert(holder.uid);
      heirs_.erase(holder.uid);
    }
  }

  std::map<std::string, Hooks> calls;
  for (const auto& [uid, hooks] : hooks_) {
    if (state.live && !state.pods.at(uid).live() && !needed.contains(uid) &&
        !heirs_.contains(uid) && !answered_.contains(uid)) {
      calls.emplace(uid, hooks);
    }
  }
  return calls;
}

}  // namespace edgeroam::agent
