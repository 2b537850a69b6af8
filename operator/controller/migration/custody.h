// Which pod holds an instance's state. Pure functions.
//
// The record is api::Custody, in the workload's assignment. It changes only by compare-and-swap,
// and each change raises its epoch. That makes it the commit point of a transfer:
//
//   1. the directory names an heir, whose agent copies the state while the holder serves;
//   2. the holder's agent fences the holder at this epoch, holds its requests, and exports
//      once more;
//   3. the heir's agent imports that, and asks for custody. Either agent may instead give up.
//
// Whichever request comes first ends the epoch. A fenced pod gets requests again only if it is the
// holder in a later one, so whatever is killed or cut off, two pods never serve one state. An
// agent that starts fences all its holders, in place of remembering which it had fenced.
//
// A holder may have a task to do before it takes requests, which its agent reports on:
//
//   a pod that gets no state from another     Restore, with backups; then as next
//   a launcher, at the start of each epoch    Start
//   a launcher that has just been handed it   Try; if that fails, the state goes back
//   one that has only part of a copy          Discard
//   an instance that is to be released        Save, with backups; then Saved
//
// A launcher stops the application for a final copy, and starts it only in a later epoch in which
// its pod is the holder. So two copies of an application never run on one state. A task that is
// done leaves the epoch as it is, since a final copy may have begun in it.

#ifndef EDGEROAM_CONTROLLER_MIGRATION_CUSTODY_H_
#define EDGEROAM_CONTROLLER_MIGRATION_CUSTODY_H_

#include <optional>

#include "api/edge_service.h"
#include "workload/instance_pods.h"

namespace edgeroam::controller {

// The pod that the state should go to: one that runs where and as the workload now wants or, if the
// holder is being deleted, any other. Null if the state should stay, or nothing can take it yet.
PodPtr HeirOf(const InstancePods& pods);

// Likewise, if the holder is not busy with a task that has to end first.
PodPtr HeirOf(const api::Custody& custody, const InstancePods& pods);

// For a workload whose holder is missing: the pod to go on with. Null if none runs.
PodPtr SuccessorOf(const api::Custody& custody, const InstancePods& pods);

// The record after a request to end its epoch. `heir` is empty for a transfer that was given up.
api::Custody EndEpoch(const api::EdgeService& service, api::Custody custody,
                      const InstancePods& pods, const std::string& heir, const std::string& error);

// The record that makes `pod` the holder without a transfer.
api::Custody Succeed(const api::EdgeService& service, const api::Custody& custody,
                     const api::Pod& pod);

struct TaskOutcome {
  std::string error;     // empty if the task is done
  bool stopped = false;  // the application does not run, and this pod will not start it
};

// The record after the holder's agent has reported on its task.
api::Custody EndTask(const api::EdgeService& service, api::Custody custody,
                     const InstancePods& pods, const TaskOutcome& outcome);

// The record that follows from whether the instance is `wanted`, and from what its service now says
// of backups. Empty if it stays.
std::optional<api::Custody> Retask(const api::EdgeService& service, const api::Custody& custody,
                                   bool wanted);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MIGRATION_CUSTODY_H_
