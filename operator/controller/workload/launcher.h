// Puts the launcher into the pods of a service with a state directory. Pure functions.
//
// An init container copies it into a volume, and it becomes the first process of the directory's
// container. The application then starts and stops while the container goes on. So the launcher is
// given the container's probes and hooks, and the kubelet probes the launcher.

#ifndef EDGEROAM_WORKLOAD_LAUNCHER_H_
#define EDGEROAM_WORKLOAD_LAUNCHER_H_

#include <optional>

#include "api/edge_service.h"

namespace edgeroam::controller {

// Why the template cannot keep the directory. Throws InputError for a field of the wrong type.
std::optional<api::Problem> CheckDirectory(const api::EdgeService& service);

// For a service that passes that check.
Json WithLauncher(const api::EdgeService& service, Json pod_template);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_WORKLOAD_LAUNCHER_H_
