// The meaning of what agents say of state. They learn the outcome from the directory. Thread-safe.
// Each function throws InputError for a body that cannot be read.

#ifndef EDGEROAM_CONTROLLER_ROUTES_STATE_ROUTES_H_
#define EDGEROAM_CONTROLLER_ROUTES_STATE_ROUTES_H_

#include <string>
#include <string_view>

#include "base/shared_map.h"
#include "kube/events.h"
#include "migration/instance.h"
#include "workload/writer.h"

namespace edgeroam::controller {

// A request to end an epoch: {"instance", "epoch", and "heir" or "error"}.
std::string DecideCustody(const Observer& observer, Writer& writer, std::string_view body);

// See directory::kTasksPath.
std::string TakeTaskOutcome(const Observer& observer, Writer& writer, kube::EventRecorder& events,
                            std::string_view body);

struct BackupFailure {
  api::InstanceId instance;
  std::string error;
};

// By instance, until one of its backups succeeds.
using BackupFailures = SharedMap<BackupFailure>;

// See directory::kBackupsPath. Returns the key of the instance's service.
std::string TakeBackupOutcome(BackupFailures& failures, std::string_view body);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_STATE_ROUTES_H_
