// Joins the launcher's parts as the container's first process. For the main thread, before there
// is any other.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_RUN_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_RUN_H_

#include "supervisor/options.h"

namespace edgeroam::launcher {

// Exits the program, unless it throws std::runtime_error before it has begun to serve.
[[noreturn]] void RunLauncher(const Options& options);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_RUN_H_
