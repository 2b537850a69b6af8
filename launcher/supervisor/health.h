// Answers the kubelet's probes. They pass while the application is not meant to serve, and
// otherwise follow the container's own, with delays counted from the application's start.
// Thread-safe.
//
// The kubelet asks about readiness every second, so that a new pod is soon ready, and the period
// and the thresholds are kept here. Anybody can ask, so no question runs a probe much more often
// than its period.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_HEALTH_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_HEALTH_H_

#include <atomic>
#include <mutex>
#include <string_view>

#include "supervisor/supervisor.h"

namespace edgeroam::launcher {

class Health {
 public:
  Health(const Options& options, const Supervisor& supervisor, const Actions& actions)
      : options_(options), supervisor_(supervisor), actions_(actions) {}

  bool IsReady();
  bool IsAlive();
  // Whether the liveness probe has failed often enough for the kubelet to restart the container.
  bool IsGivenUp() const;

 private:
  struct History {
    std::mutex mutex;
    Clock::time_point run;  // the beginning of the one that this is about
    Clock::time_point probed;
    std::atomic<int> failures = 0;  // in a row, like the successes
    int successes = 0;
    bool passing = true;  // by the thresholds
  };

  void Update(History& history, std::string_view name, const Action& probe,
              const Supervisor::View& view) const;

  const Options& options_;
  const Supervisor& supervisor_;
  const Actions& actions_;
  History readiness_;
  History liveness_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_HEALTH_H_
