// Creates, admits, drives and cleans up the Migrations of an instance. It runs inside that
// instance's reconcile, which is what keeps an instance to one active migration.

#ifndef EDGEROAM_CONTROLLER_MIGRATION_RECONCILER_H_
#define EDGEROAM_CONTROLLER_MIGRATION_RECONCILER_H_

#include <optional>

#include "controller/instance.h"
#include "controller/status.h"
#include "controller/workload_writer.h"
#include "kube/work_queue.h"

namespace edgeroam::controller {

class MigrationReconciler {
 public:
  MigrationReconciler(Context& context, kube::Client& client)
      : context_(context), client_(client), writer_(context, client), status_(context, client) {}

  // For an instance whose workload is moving: takes the next step.
  kube::Result Advance(const Instance& instance);
  // For one at rest: starts the move that a person or else the policy asks for, if there is room.
  kube::Result Consider(const Instance& instance);
  // For one that cannot move just now: says so on the Migrations that wait.
  void Postpone(const Instance& instance, const std::string& why);
  // For one that cannot move at all.
  void Abandon(const Instance& instance, const api::Outcome& outcome);
  // Deletes the finished Migrations that are too old or too many.
  kube::Result Prune(const Instance& instance);

 private:
  MigrationPtr NextInLine(const Instance& instance);
  MigrationPtr Propose(const Instance& instance);
  kube::Result TryStart(const Instance& instance, const api::Migration& migration,
                        bool just_decided);
  void RollBack(const api::Workload& workload, const api::Outcome& outcome);
  void Conclude(const Instance& instance, const api::Migration* migration,
                const api::Outcome& outcome);
  void Wait(const api::Migration& migration, const api::Problem& why);
  void Finish(const api::Migration& migration, api::MigrationStatus status,
              const api::Outcome& outcome);
  void Report(const api::Migration& migration, const api::MigrationStatus& status);

  Context& context_;
  kube::Client& client_;
  WorkloadWriter writer_;
  StatusWriter status_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MIGRATION_RECONCILER_H_
