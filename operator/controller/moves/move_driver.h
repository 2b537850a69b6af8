// Takes a moving instance one step on, as the state machine in handoff.h says, and keeps its
// Migration up to date. Call it only within that instance's reconcile.

#ifndef EDGEROAM_CONTROLLER_MOVES_MOVE_DRIVER_H_
#define EDGEROAM_CONTROLLER_MOVES_MOVE_DRIVER_H_

#include "controller/moves/instance.h"
#include "controller/moves/migration_book.h"
#include "controller/moves/workload_writer.h"

namespace edgeroam::controller {

class MoveDriver {
 public:
  MoveDriver(Context& context, WorkloadWriter& writer, MigrationBook& book)
      : context_(context), writer_(writer), book_(book) {}

  kube::Result Advance(const Instance& instance);

 private:
  void RollBack(const api::Workload& workload, const api::Outcome& outcome);
  // `migration` is null if somebody has deleted it.
  kube::Result Conclude(const Instance& instance, const api::Migration* migration,
                        const api::Outcome& outcome);

  Context& context_;
  WorkloadWriter& writer_;
  MigrationBook& book_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MOVES_MOVE_DRIVER_H_
