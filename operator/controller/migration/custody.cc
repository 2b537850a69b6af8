#include "migration/custody.h"

#include <algorithm>

namespace edgeroam::controller {
namespace {

using api::Task;

constexpr size_t kLongestError = 500;

// What is left to do at a holder that has its state.
Task ToServe(const api::EdgeService& service) {
  return service.has_directory() ? Task::kStart : Task::kNone;
}

// Whether the holder has its state, and could be asked for it.
bool HasItsState(Task task) { return task == Task::kNone || task == Task::kStart; }

PodPtr FirstRunning(const std::vector<PodPtr>& pods, auto wanted) {
  const auto found = std::ranges::find_if(pods, [&](const PodPtr& pod) {
    return pod->live() && pod->containers_ready && wanted(*pod);
  });
  return found == pods.end() ? nullptr : *found;
}

}  // namespace

PodPtr HeirOf(const InstancePods& pods) {
  const PodPtr& holder = pods.holder;
  if (!holder) return nullptr;
  if (pods.holder_is_updated && holder->live()) {
    // Somebody else has changed the template, and Kubernetes waits for its pod to be ready.
    return FirstRunning(pods.updated, [&](const api::Pod& pod) {
      return pod.meta.controller != holder->meta.controller &&
             pod.meta.created > holder->meta.created;
    });
  }
  const auto any = [](const api::Pod& /*pod*/) { return true; };
  const PodPtr updated = FirstRunning(pods.updated, any);
  // An old pod is about to be deleted itself once the state has left it, so it cannot take it
  // back.
  return updated || holder->live() || pods.holder_is_updated ? updated
                                                             : FirstRunning(pods.old, any);
}

PodPtr HeirOf(const api::Custody& custody, const InstancePods& pods) {
  return HasItsState(custody.task) ? HeirOf(pods) : nullptr;
}

PodPtr SuccessorOf(const api::Custody& custody, const InstancePods& pods) {
  const auto held_it = [&](const api::Pod& pod) { return pod.meta.uid == custody.previous; };
  const auto any = [](const api::Pod& /*pod*/) { return true; };
  for (const PodPtr& pod : {FirstRunning(pods.old, held_it), FirstRunning(pods.updated, held_it),
                            FirstRunning(pods.updated, any), FirstRunning(pods.old, any)}) {
    if (pod) return pod;
  }
  return nullptr;
}

api::Custody EndEpoch(const api::EdgeService& service, api::Custody custody,
                      const InstancePods& pods, const std::string& heir, const std::string& error) {
  ++custody.epoch;
  const PodPtr wanted = HeirOf(custody, pods);
  if (wanted && wanted->meta.uid == heir) {
    api::Custody next{
        .pod = heir, .epoch = custody.epoch, .previous = custody.pod, .task = ToServe(service)};
    // A pod that is being deleted is nothing to go back to.
    if (service.has_directory() && !pods.holder_is_ending()) {
      next.task = Task::kTry;
      next.failures = custody.failures;
    }
    return next;
  }
  if (wanted && !error.empty()) {
    ++custody.failures;
    custody.error = error.substr(0, kLongestError);
  }
  if (custody.task == Task::kNone) custody.task = ToServe(service);
  return custody;
}

api::Custody Succeed(const api::EdgeService& service, const api::Custody& custody,
                     const api::Pod& pod) {
  const bool restores = service.has_backup() && pod.meta.uid != custody.previous;
  return {.pod = pod.meta.uid,
          .epoch = custody.epoch + 1,
          .task = restores ? Task::kRestore : ToServe(service)};
}

api::Custody EndTask(const api::EdgeService& service, api::Custody custody,
                     const InstancePods& pods, const TaskOutcome& outcome) {
  const std::string error = outcome.error.substr(0, kLongestError);
  if (custody.task == Task::kTry && outcome.stopped) {
    const bool can_go_back = FirstRunning(pods.all, [&](const api::Pod& pod) {
                               return pod.meta.uid == custody.previous;
                             }) != nullptr;
    return {.pod = can_go_back ? custody.previous : custody.pod,
            .epoch = custody.epoch + 1,
            .failures = custody.failures + 1,
            .error = error,
            .task = Task::kStart};
  }
  if (custody.task == Task::kStart && outcome.stopped) custody.task = Task::kDiscard;
  custody.task_error = error;
  if (!error.empty()) return custody;
  switch (custody.task) {
    case Task::kRestore:
      custody.task = ToServe(service);
      break;
    case Task::kTry:
      custody.failures = 0;
      [[fallthrough]];
    case Task::kStart:
      custody.task = Task::kNone;
      break;
    case Task::kSave:
      custody.task = Task::kSaved;
      break;
    case Task::kNone:
    case Task::kSaved:
    case Task::kDiscard:
      break;
  }
  return custody;
}

std::optional<api::Custody> Retask(const api::EdgeService& service, const api::Custody& custody,
                                   bool wanted) {
  const auto with = [&](Task task) {
    return api::Custody{.pod = custody.pod, .epoch = custody.epoch + 1, .task = task};
  };
  const bool saves = custody.task == Task::kSave || custody.task == Task::kSaved;
  if ((saves && wanted) || (custody.task == Task::kRestore && !service.has_backup())) {
    return with(ToServe(service));
  }
  if (!wanted && service.has_backup() && HasItsState(custody.task)) return with(Task::kSave);
  return std::nullopt;
}

}  // namespace edgeroam::controller
