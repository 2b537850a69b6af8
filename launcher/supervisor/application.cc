#include "supervisor/application.h"

#include <unistd.h>

#include <algorithm>

#include "posix/descendants.h"

namespace edgeroam::launcher {
namespace {

using namespace std::chrono_literals;

// Without a probe or a port, a program that is still there after this has at least started.
constexpr Clock::duration kSignOfLife = 200ms;
// The kubelet gives this much after a preStop hook that has used up the grace period.
constexpr Clock::duration kShortestGrace = 2s;

// How long a probe may fail before the kubelet acts.
Clock::duration AllowanceOf(const Action& probe) {
  // Some give the largest number that there is for "never".
  return std::min<std::chrono::seconds>(probe.delay + (probe.period * probe.failures), 24h * 365);
}

}  // namespace

Application::Application(const Options& options, Children& children, const Actions& actions,
                         bool quote_errors)
    : options_(options), children_(children), actions_(actions) {
  if (quote_errors && isatty(STDERR_FILENO) == 0) errors_.emplace(STDERR_FILENO);
  main_ = children_.Spawn(options_.command, {.errors = errors_ ? errors_->fd() : -1});
}

Trouble Application::AwaitStarted(const Patience& patience) {
  Patience limited = WhileItRuns(patience);
  if (const Trouble trouble = actions_.Perform(options_.post_start, limited)) {
    return "its postStart hook failed: " + *trouble;
  }
  limited.deadline = std::min(limited.deadline, Clock::now() + AllowanceOf(options_.startup));
  if (const Trouble trouble = AwaitSuccess(options_.startup, limited)) {
    return "its startup probe failed: " + *trouble;
  }
  return std::nullopt;
}

Trouble Application::AwaitReady(const Patience& patience) {
  const Patience limited = WhileItRuns(patience);
  if (options_.readiness.is_set()) {
    const Trouble trouble = AwaitSuccess(options_.readiness, limited);
    return trouble ? Trouble("its readiness probe failed: " + *trouble) : std::nullopt;
  }
  if (options_.startup.is_set()) return std::nullopt;
  if (options_.serving_port != 0) return AwaitSuccess({.port = options_.serving_port}, limited);
  if (children_.Await(main_, {.deadline = began_ + kSignOfLife})) return "it has exited";
  return std::nullopt;
}

void Application::Stop() {
  Patience grace{.deadline = Clock::now() + options_.grace};
  if (!ending()) {
    if (const Trouble trouble = actions_.Perform(options_.pre_stop, grace)) {
      Log("the preStop hook failed: " + *trouble);
    }
  }
  grace.deadline = std::max(grace.deadline, Clock::now() + kShortestGrace);
  Signal(options_.stop_signal);
  // A shell that wraps the server may exit without passing the signal on.
  if (children_.Await(main_, grace) && EndDescendants(options_.stop_signal, grace)) return;
  Log("the application has outlasted its grace period, and is killed");
}

Patience Application::WhileItRuns(const Patience& patience) const {
  return {.deadline = patience.deadline,
          .called_off = [this, patience] { return ending() || patience.IsOver(); }};
}

Trouble Application::AwaitSuccess(const Action& probe, const Patience& patience) const {
  for (Trouble last;;) {
    Trouble trouble = actions_.Probe(probe, patience);
    if (!trouble) return std::nullopt;
    // A try that was cut short says less than the one before it.
    if (patience.IsOver()) return last ? last : trouble;
    last = std::move(trouble);
    const auto pause = std::clamp<Clock::duration>((Clock::now() - began_) / 20, 10ms, 1s);
    children_.Await(main_,
                    {std::min(patience.deadline, Clock::now() + pause), patience.called_off});
  }
}

}  // namespace edgeroam::launcher
