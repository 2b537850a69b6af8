// One run of the container's own command. For one thread, but any may call Signal and ending.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_APPLICATION_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_APPLICATION_H_

#include <optional>

#include "posix/output.h"
#include "supervisor/actions.h"

namespace edgeroam::launcher {

class Application {
 public:
  // With `quote_errors`, its standard error passes through the launcher. Throws SystemError.
  Application(const Options& options, Children& children, const Actions& actions,
              bool quote_errors);

  // These two give up when it exits. Runs the postStart hook, and waits for the startup probe, for
  // as long as the kubelet would have.
  Trouble AwaitStarted(const Patience& patience);
  // Waits for the readiness probe, or else for the service's port.
  Trouble AwaitReady(const Patience& patience);

  // As the kubelet stops a container, up to the SIGKILL for what is left.
  void Stop();

  void Signal(int signal) const { children_.Signal(main_, signal); }
  std::optional<Ending> ending() const { return children_.EndingOf(main_); }
  // The last line of its standard error, after ": ". Or nothing.
  std::string Quote() { return errors_ ? errors_->Quote() : ""; }

 private:
  Patience WhileItRuns(const Patience& patience) const;
  Trouble AwaitSuccess(const Action& probe, const Patience& patience) const;

  const Options& options_;
  Children& children_;
  const Actions& actions_;
  const Clock::time_point began_ = Clock::now();
  std::optional<Output> errors_;
  Children::Handle main_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_APPLICATION_H_
