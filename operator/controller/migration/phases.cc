#include "migration/phases.h"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "migration/custody.h"
#include "workload/pinning.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;
using Action = Step::Action;
using api::Phase;
namespace reason = api::reason;

// How long the scheduler or admission may refuse a pod before that counts as their last word.
constexpr Duration kRefusalPatience = 10s;
// How long a pod may outstay its grace period, as on a lost node, before a move ends without it.
constexpr Duration kTerminationPatience = 1min;
// At least a second, since the times of conditions are rounded down to one.
constexpr Duration kSteadyReadiness = 2s;
constexpr int kMostTransferFailures = 4;

bool IsWithdrawn(const api::Pod& pod) { return pod.withdrawn.has_value(); }

// Until its agent reports, nobody knows whether the state stays at the target or goes back.
bool IsOnTrial(const Workload& workload, const InstancePods& pods) {
  return pods.holder && workload.custody()->task == api::Task::kTry;
}

bool TargetReady(const Workload& workload, const InstancePods& pods) {
  if (workload.custody()) return pods.holder_is_updated;
  return pods.ready_updated >= workload.replicas && !pods.rollout.ambiguous;
}

// A busy kubelet can take back a pod's first Ready for a moment. If the source had left by then,
// the Service would be empty, so a new pod has to stay ready for a while first.
Time SteadyFrom(const InstancePods& pods, const api::MoveSettings& settings, Time now) {
  const Duration wait = std::min<Duration>(settings.drain, kSteadyReadiness);
  Time steady;
  for (const PodPtr& pod : pods.updated) {
    // A node whose clock is far ahead must not hold the move up.
    if (pod->ready && pod->ready_changed <= now + wait) {
      steady = std::max(steady, pod->ready_changed + wait);
    }
  }
  return steady;
}

// A workload that stops its pods first needs time for that too.
Duration TimeAllowed(const Workload& workload, const api::MoveSettings& settings) {
  return settings.timeout +
         (workload.strategy.stops_first() ? workload.grace_period * workload.replicas : 0s);
}

Step RollBack(Phase phase, std::string_view why, std::string message) {
  return {.action = Action::kRollBack,
          .outcome = {.phase = phase, .reason = std::string(why), .message = std::move(message)}};
}

Step AwaitState(const api::Custody& custody, const api::MoveSettings& settings, Time until,
                Time now) {
  if (custody.failures >= kMostTransferFailures) {
    return RollBack(Phase::kFailed, reason::kTransferFailed, custody.error);
  }
  if (now < until) return {.phase = Phase::kTransferring, .until = until};
  return RollBack(Phase::kFailed, reason::kTimedOut,
                  fmt::format("the state did not arrive within {} s: {}", settings.timeout.count(),
                              custody.failures > 0
                                  ? custody.error
                                  : "it is large, or one of the two nodes has no working agent"));
}

Step AwaitTarget(const Workload& workload, const InstancePods& pods,
                 const api::MoveSettings& settings, bool called_off, Time now) {
  const Time started = workload.move()->started;
  if (called_off && (pods.ready_updated == 0 || workload.custody()) &&
      !workload.strategy.stops_first()) {
    return RollBack(Phase::kCancelled, reason::kSuperseded, "the target is no longer wanted");
  }
  Time until = started + TimeAllowed(workload, settings);
  if (HeirOf(pods)) return AwaitState(*workload.custody(), settings, until, now);
  if (now >= until) {
    return RollBack(
        Phase::kFailed, reason::kTimedOut,
        fmt::format("the target was not ready within {} s{}{}", settings.timeout.count(),
                    pods.trouble.empty() ? "" : ": ", pods.trouble));
  }
  if (!workload.replica_failure.empty()) {
    if (now >= started + kRefusalPatience) {
      return RollBack(Phase::kFailed, reason::kRejected, workload.replica_failure);
    }
    until = std::min(until, started + kRefusalPatience);
  }
  for (const PodPtr& pod : pods.updated) {
    if (!pod->unschedulable_since || pods.nodes_may_come) continue;
    const Time limit = *pod->unschedulable_since + kRefusalPatience;
    if (now >= limit) return RollBack(Phase::kFailed, reason::kUnschedulable, pod->trouble);
    until = std::min(until, limit);
  }
  return {.until = until};
}

// The target is made ready, and is then kept waiting.
Step AwaitHandover(const Workload& workload, const InstancePods& pods,
                   const api::MoveSettings& settings, bool called_off, Time now,
                   const AwaitedHandover& handover) {
  if (handover.state == AwaitedHandover::kCancelled) {
    return RollBack(Phase::kCancelled, reason::kHandoverCancelled,
                    "the handover did not take place");
  }
  if (called_off) {
    return RollBack(Phase::kCancelled, reason::kSuperseded, "the target is no longer wanted");
  }
  Step step =
      TargetReady(workload, pods) ? Step() : AwaitTarget(workload, pods, settings, false, now);
  step.until = std::min(step.until.value_or(handover.until), handover.until);
  return step;
}

Step AwaitDeparture(const Workload& workload, const InstancePods& pods,
                    const api::MoveSettings& settings, Time now) {
  const api::Move& move = *workload.move();
  Step step{
      .phase = Phase::kDraining,
      .outcome = move.rollback.value_or(api::Outcome{.reason = std::string(reason::kMigrated)})};
  Time end = move.started + (2 * TimeAllowed(workload, settings)) + settings.drain +
             workload.grace_period + kTerminationPatience;
  if ((pods.old.empty() && pods.rollout.settled) || pods.state_is_stranded()) {
    end = now;
  } else if (!pods.old.empty() && pods.live_old == 0) {
    Time last;
    for (const PodPtr& pod : pods.old) last = std::max(last, pod->meta.deleted.value_or(now));
    // No kubelet is there to end them, and waiting would hold an evacuation at its limits.
    end = pods.old_are_silent ? now : last + kTerminationPatience;
  }
  if (now < end) {
    step.until = end;
    return step;
  }
  step.action = Action::kFinish;
  if (!pods.old.empty() && !move.rollback) {
    step.outcome.message =
        fmt::format("pod {} has not ended, and counts against its site until it does",
                    pods.old.front()->meta.name);
  }
  return step;
}

// For a workload that holds its old pods.
Step NextHeldStep(const Workload& workload, const InstancePods& pods,
                  const api::MoveSettings& settings, Time now) {
  if (auto withdrawn = Live(pods.updated, IsWithdrawn); !withdrawn.empty()) {
    return {.action = Action::kRestore, .pods = std::move(withdrawn)};
  }

  // A rollback goes through even if the source is unwell; there is nothing else to go back to. But
  // no pod is let go while it holds the state.
  const bool rolling_back = workload.move() && workload.move()->rollback;
  if ((!rolling_back || pods.holder) && !TargetReady(workload, pods)) {
    const std::vector<PodPtr> withdrawn = Live(pods.old, IsWithdrawn);
    return {.action = withdrawn.empty() ? Action::kWait : Action::kRestore, .pods = withdrawn};
  }

  // Without a drain time, deleting the old pods takes them out of the Service as soon.
  const bool withdraws = settings.drain > Duration() || pods.holder;
  if (auto serving = Live(pods.old, std::not_fn(IsWithdrawn)); withdraws && !serving.empty()) {
    const Time steady = SteadyFrom(pods, settings, now);
    // A pod that has handed its state over must take no more requests, whatever the new one does.
    if (!rolling_back && !pods.holder && now < steady) {
      return {.phase = Phase::kSwitching, .until = steady};
    }
    return {.action = Action::kWithdraw, .phase = Phase::kSwitching, .pods = std::move(serving)};
  }
  Time drained;
  for (const PodPtr& pod : pods.old) {
    if (pod->live() && pod->ready) {
      drained = std::max(drained, pod->withdrawn.value_or(now) + settings.drain);
    }
  }
  if (now < drained && !pods.state_is_stranded()) {
    return {.phase = Phase::kSwitching, .until = drained};
  }
  return {.action = Action::kStopSource, .phase = Phase::kDraining};
}

}  // namespace

bool HasSwitched(const InstancePods& pods) {
  return !pods.held() || pods.holder_is_updated || !Live(pods.old, IsWithdrawn).empty();
}

std::vector<PodPtr> ServingPods(const Workload& workload, const InstancePods& pods,
                                bool may_switch) {
  if (workload.custody()) return pods.holder ? std::vector{pods.holder} : std::vector<PodPtr>();
  const auto serves = [](const api::Pod& pod) { return pod.ready && !pod.withdrawn; };
  std::vector<PodPtr> updated = Live(pods.updated, serves);
  std::vector<PodPtr> old = Live(pods.old, serves);
  if (old.empty() || (may_switch && std::ssize(updated) >= workload.replicas)) return updated;
  // Without a hold, the old pods leave one by one, and the new ones have to take their share.
  if (!pods.held()) old.insert(old.end(), updated.begin(), updated.end());
  return old;
}

Step NextEditStep(const Workload& workload, const InstancePods& pods,
                  const api::MoveSettings& settings, Time now) {
  if (IsOnTrial(workload, pods)) return {.phase = Phase::kSwitching};
  if (pods.held()) return NextHeldStep(workload, pods, settings, now);
  if (workload.strategy.recreates || !IsPinned(workload) || pods.state_is_stranded()) {
    return {.action = Action::kFinish};
  }
  // If the new pods falter before Kubernetes has deleted the old ones, those are needed again.
  if (pods.ready_updated < workload.replicas) {
    return {.action = pods.ready_old > 0 ? Action::kHoldSource : Action::kFinish};
  }
  const bool old_set_remains = pods.live_old > 0 || pods.rollout.stop_unseen;
  return {.action = old_set_remains ? Action::kWait : Action::kFinish, .phase = Phase::kDraining};
}

Step NextMoveStep(const Workload& workload, const InstancePods& pods,
                  const api::MoveSettings& settings, bool called_off, Time now,
                  const AwaitedHandover& handover) {
  if (IsOnTrial(workload, pods)) return {.phase = Phase::kTransferring};
  if (workload.move()->rollback) {
    if (pods.held()) return NextHeldStep(workload, pods, settings, now);
    if (!pods.rollout.stuck.empty()) return {.action = Action::kDelete, .pods = pods.rollout.stuck};
    return AwaitDeparture(workload, pods, settings, now);
  }

  if (!IsPinned(workload)) {
    return {.action = Action::kFinish,
            .outcome = {.phase = Phase::kFailed,
                        .reason = std::string(reason::kAffinityOverwritten),
                        .message = "something else replaced the node affinity during the move"}};
  }
  // There would be no source to go back to, and the target is the state's one chance.
  if (pods.holder_is_ending()) {
    called_off = false;
  } else if (handover.state != AwaitedHandover::kComplete) {
    return AwaitHandover(workload, pods, settings, called_off, now, handover);
  }
  if (pods.held()) {
    Step step = NextHeldStep(workload, pods, settings, now);
    if (step.action != Action::kWait || step.phase != Phase::kPreparing) return step;
    return AwaitTarget(workload, pods, settings, called_off, now);
  }
  // Once the source has been let go, there is nothing to roll back to, even if the target falters.
  if (pods.rollout.source == Rollout::Source::kStopping || TargetReady(workload, pods)) {
    return AwaitDeparture(workload, pods, settings, now);
  }
  return AwaitTarget(workload, pods, settings, called_off, now);
}

}  // namespace edgeroam::controller
