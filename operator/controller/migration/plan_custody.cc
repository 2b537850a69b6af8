// Sees to it that some pod holds an instance's state, has the right task, and may become ready.

#include <fmt/core.h>

#include "migration/custody.h"
#include "migration/plan.h"

namespace edgeroam::controller {
namespace {

// Nothing that is watched tells when a node has been silent for long enough.
constexpr std::chrono::seconds kSilencePoll(1);

std::string_view HowItGoesOn(const api::Custody& lost, const api::Custody& next) {
  if (next.pod == lost.previous) return "from the state that it last had";
  return next.task == api::Task::kRestore ? "from the latest backup" : "without it";
}

Plan PlanSuccession(const Instance& instance, const api::Custody& custody, const api::Pod& pod) {
  const api::Custody next = Succeed(*instance.service, custody, pod);
  Plan plan{.custody = next};
  if (custody.pod.empty() || custody.task == api::Task::kRestore ||
      custody.task == api::Task::kDiscard) {
    return plan;
  }
  plan.warning = {api::reason::kStateLost,
                  fmt::format("the pod that held the state of {} is gone; {} goes on {}",
                              instance.id.ObjectName(), pod.meta.name, HowItGoesOn(custody, next))};
  return plan;
}

Plan GivenUp(const PodPtr& holder) {
  return {.side_writes = {[holder](Writer& writer) { writer.ForceDeletePod(*holder); }}};
}

// Kubernetes takes a pod's readiness away as it finds the node silent.
Plan PlanForLostNode(const Instance& instance, const PodPtr& holder) {
  const std::optional<std::chrono::seconds> patience = instance.service->backup.restore_after;
  if (!patience || !instance.geography->IsSilent(holder->node)) return {};
  const Duration left =
      holder->ready ? kSilencePoll : holder->ready_changed + *patience - instance.now;
  if (left > Duration()) return {.requeue = kube::Result::After(left)};
  return GivenUp(holder);
}

std::string_view ReasonForFailing(api::Task task) {
  if (task == api::Task::kRestore) return api::reason::kRestoreFailing;
  return task == api::Task::kSave ? api::reason::kBackupFailing : api::reason::kPodFailing;
}

}  // namespace

Plan PlanCustody(const Instance& instance) {
  const api::Custody& custody = *instance.workload->custody();
  const PodPtr& holder = instance.pods.holder;
  if (!holder) {
    const PodPtr next = SuccessorOf(custody, instance.pods);
    return next ? PlanSuccession(instance, custody, *next) : Plan();
  }
  // A holder that is still to be restored has nothing to hand over.
  if (const PodPtr heir = custody.task == api::Task::kRestore ? HeirOf(instance.pods) : nullptr) {
    return PlanSuccession(instance, custody, *heir);
  }
  if (custody.task == api::Task::kDiscard) return GivenUp(holder);
  // Without a decision, nothing is known of whether it is wanted.
  if (instance.decision) {
    if (auto next = Retask(*instance.service, custody, !instance.decision->release)) {
      return {.custody = std::move(next)};
    }
  }

  Plan plan = PlanForLostNode(instance, holder);
  if (!custody.task_error.empty()) {
    plan.problem = {ReasonForFailing(custody.task),
                    fmt::format("{}: {}", instance.id.ObjectName(), custody.task_error)};
  }
  if (custody.task == api::Task::kNone && !holder->gate_open && holder->live()) {
    plan.writes.emplace_back([holder](Writer& writer) { writer.OpenGate(*holder); });
  }
  return plan;
}

bool AwaitsLastBackup(const Instance& instance) {
  if (!instance.pods.holder || !instance.service || !instance.service->has_backup()) return false;
  const api::Task task = instance.workload->custody()->task;
  return task != api::Task::kSaved && task != api::Task::kRestore;
}

}  // namespace edgeroam::controller
