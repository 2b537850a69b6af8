#include "workload/launcher.h"

#include <nlohmann/json.hpp>

namespace edgeroam::controller {

std::optional<api::Problem> CheckDirectory(const api::EdgeService& /*service*/) {
  return api::Problem(api::reason::kInvalidState, "state.directory: this version has no launcher");
}

Json WithLauncher(const api::EdgeService& /*service*/, Json pod_template) { return pod_template; }

}  // namespace edgeroam::controller
