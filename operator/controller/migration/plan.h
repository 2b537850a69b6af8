// The second stage of a reconcile: from an Instance, what to reserve, to write and to report. Pure
// functions; manager/instance_reconciler.h carries the plan out. A Plan refers to its Instance.

#ifndef EDGEROAM_CONTROLLER_MIGRATION_PLAN_H_
#define EDGEROAM_CONTROLLER_MIGRATION_PLAN_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cluster/spares.h"
#include "kube/work_queue.h"
#include "migration/instance.h"
#include "workload/writer.h"

namespace edgeroam::controller {

struct Plan {
  using Write = std::function<void(Writer&)>;
  struct Update {
    MigrationPtr migration;
    api::MigrationStatus status;
  };

  // The pods that a workload lacks, if the operator has to provide them.
  struct Shortfall {
    PodController::Upkeep upkeep;
    std::vector<PodPtr> spares;          // to try first, in order
    bool is_arrival = false;             // of a service with spares, so that it is a hit or a miss
    std::optional<Admission> admission;  // for the next one that is created
  };

  // Has the Migration show why it waits, or end.
  void Wait(const MigrationPtr& migration, const api::Problem& why);
  void End(const MigrationPtr& migration, api::MigrationStatus status, const api::Outcome& outcome);

  // To reserve. If that is refused, the whole plan gives way to the one from `if_refused`.
  std::optional<Admission> admission;
  bool vacates = false;  // the room of a target that was given up is about to be freed
  std::function<Plan(const api::Problem& refusal)> if_refused;

  // To write, in this order.
  std::vector<Write> side_writes;  // if one fails, that is reported and the rest goes on
  std::vector<Write> writes;
  std::optional<api::Custody> custody;
  std::optional<Shortfall> shortfall;

  // To report.
  std::optional<api::Migration> proposal;
  std::vector<Update> updates;
  std::optional<api::Problem> problem;  // what keeps the instance from being as it should
  std::optional<api::Problem> warning;  // an Event of the service
  std::optional<Duration> handover_to_patch;
  SpareClaims::Counts claims;  // filled in as the shortfall is made up

  kube::Result requeue;
  bool again = false;  // the next step follows at once, when this one has been reported
};

Plan PlanInstance(const Instance& instance);

// Its parts, each in a file of its own. They are for an instance that has a workload.
Plan PlanUpkeep(const Instance& instance);  // what a ReplicaSet would do for its pods
Plan PlanStep(const Instance& instance);    // one step of the move that is under way
Plan PlanAtRest(const Instance& instance);  // an edit, or else one of the next two
Plan PlanStart(const Instance& instance);   // a move, if one is asked for or decided on
Plan PlanResize(const Instance& instance);  // the replicas of a Split service at one site

// For one with state: a change of custody, which comes before all else, or else what its holder
// needs.
Plan PlanCustody(const Instance& instance);
// Whether it has to be backed up before it is released.
bool AwaitsLastBackup(const Instance& instance);

// Carries out a step other than kRollBack and kFinish.
Plan PlanOf(const Instance& instance, const Step& step);
// Says on the Migrations that wait why the instance cannot start a move just now.
Plan Postponed(const Instance& instance, const std::string& why);
// `plan`, after all that `first` writes and reports, whether or not it is refused.
Plan Joined(const Plan& first, Plan plan);
// The problem of an instance whose pods are refused room that others are still leaving.
Plan AwaitingRoom(const Instance& instance, const api::Problem& refusal);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MIGRATION_PLAN_H_
