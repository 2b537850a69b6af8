// Puts the launcher into the pods of a service with a state directory. Pure functions.

#ifndef EDGEROAM_WORKLOAD_LAUNCHER_H_
#define EDGEROAM_WORKLOAD_LAUNCHER_H_

#include <optional>

#include "api/edge_service.h"

namespace edgeroam::controller {

// Why the template cannot keep the directory.
std::optional<api::Problem> CheckDirectory(const api::EdgeService& service);

// For a service that passes that check.
Json WithLauncher(const api::EdgeService& service, Json pod_template);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_WORKLOAD_LAUNCHER_H_
