// Rolls the edits of a service out to an owned Deployment, at the site where it is. Thread-safe
// across instances.

#ifndef EDGEROAM_CONTROLLER_MOVES_EDITOR_H_
#define EDGEROAM_CONTROLLER_MOVES_EDITOR_H_

#include <optional>

#include "controller/moves/instance.h"
#include "controller/moves/migration_book.h"
#include "controller/moves/workload_writer.h"
#include "kube/work_queue.h"

namespace edgeroam::controller {

class Editor {
 public:
  Editor(Context& context, WorkloadWriter& writer, MigrationBook& book)
      : context_(context), writer_(writer), book_(book) {}

  // For an instance that is not moving. Empty if no edit keeps it from a move or a resize.
  std::optional<kube::Result> Advance(const Instance& instance,
                                      std::optional<api::Problem>& trouble);

 private:
  // Whether it has changed the Deployment.
  bool Start(const Instance& instance, const Census& census, std::optional<api::Problem>& trouble);

  Context& context_;
  WorkloadWriter& writer_;
  MigrationBook& book_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MOVES_EDITOR_H_
