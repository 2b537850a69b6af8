// How long to wait for something. A value.

#ifndef EDGEROAM_LAUNCHER_POSIX_PATIENCE_H_
#define EDGEROAM_LAUNCHER_POSIX_PATIENCE_H_

#include <chrono>
#include <functional>

namespace edgeroam::launcher {

using Clock = std::chrono::steady_clock;

struct Patience {
  // Whoever waits looks at `called_off` this often.
  static constexpr std::chrono::milliseconds kGlance{10};

  bool IsOver() const { return Clock::now() >= deadline || (called_off && called_off()); }

  Clock::time_point deadline = Clock::time_point::max();
  std::function<bool()> called_off;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_POSIX_PATIENCE_H_
