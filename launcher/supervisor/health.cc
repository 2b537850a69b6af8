#include "supervisor/health.h"

namespace edgeroam::launcher {
namespace {

// The kubelet's questions do not come on the dot.
constexpr std::chrono::milliseconds kProbeSlack{500};

}  // namespace

bool Health::IsReady() {
  const std::scoped_lock lock(readiness_.mutex);
  const Supervisor::View view = supervisor_.view();
  if (!view.on_duty) return true;
  if (view.phase != Supervisor::Phase::kReady) return false;
  Update(readiness_, "readiness", options_.readiness, view);
  return readiness_.passing;
}

bool Health::IsAlive() {
  const std::scoped_lock lock(liveness_.mutex);
  const Supervisor::View view = supervisor_.view();
  const bool started =
      view.phase == Supervisor::Phase::kStarted || view.phase == Supervisor::Phase::kReady;
  if (view.on_duty && started && Clock::now() >= view.began + options_.liveness.delay) {
    Update(liveness_, "liveness", options_.liveness, view);
  } else {
    liveness_.failures = 0;
  }
  return liveness_.failures == 0;
}

bool Health::IsGivenUp() const {
  return liveness_.failures >= options_.liveness.failures && supervisor_.view().on_duty;
}

void Health::Update(History& history, std::string_view name, const Action& probe,
                    const Supervisor::View& view) const {
  if (std::exchange(history.run, view.began) != view.began) {
    history.failures = history.successes = 0;
    history.passing = true;
  } else if (Clock::now() < history.probed + probe.period - kProbeSlack) {
    return;
  }
  history.probed = Clock::now();
  const auto disturbed = [&] { return supervisor_.view().turn != view.turn; };
  const Trouble trouble = actions_.Probe(probe, {.called_off = disturbed});
  if (!trouble) {
    history.failures = 0;
    if (!history.passing && ++history.successes >= probe.successes) history.passing = true;
  } else if (!disturbed()) {
    history.successes = 0;
    if (++history.failures >= probe.failures) history.passing = false;
    // The kubelet's Event has only our status.
    if (history.failures <= probe.failures) {
      Log("the " + std::string(name) + " probe failed: " + *trouble);
    }
  }
}

}  // namespace edgeroam::launcher
