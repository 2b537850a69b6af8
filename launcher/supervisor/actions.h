// Performs the container's probes and hooks, as the kubelet would have. Thread-safe.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_ACTIONS_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_ACTIONS_H_

#include <optional>
#include <string>

#include "posix/children.h"
#include "supervisor/options.h"

namespace edgeroam::launcher {

// Why something failed, in one line. Empty if it succeeded.
using Trouble = std::optional<std::string>;

class Actions {
 public:
  Actions(Children& children, std::string pod_address)
      : children_(children), pod_address_(std::move(pod_address)) {}

  // An action that is not set succeeds.
  Trouble Perform(const Action& action, const Patience& patience) const;
  // The same within the probe's own timeout.
  Trouble Probe(const Action& probe, Patience patience = {}) const;

 private:
  Trouble Execute(const Action& action, const Patience& patience) const;
  Trouble Call(const Action& action, const Patience& patience) const;

  Children& children_;
  const std::string pod_address_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_ACTIONS_H_
