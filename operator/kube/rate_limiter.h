// A token bucket. Thread-safe.

#ifndef EDGEROAM_KUBE_RATE_LIMITER_H_
#define EDGEROAM_KUBE_RATE_LIMITER_H_

#include <algorithm>
#include <mutex>

#include "base/clock.h"

namespace edgeroam::kube {

class RateLimiter {
 public:
  RateLimiter(double per_second, int burst)
      : interval_(FromSeconds(1 / per_second)), burst_(burst) {}

  // Takes a token, and returns how long to wait before using it.
  Duration Reserve(Instant now) {
    const std::scoped_lock lock(mutex_);
    full_at_ = std::max(full_at_, now) + interval_;
    return std::max(Duration(), full_at_ - now - (interval_ * burst_));
  }

 private:
  const Duration interval_;
  const int burst_;
  std::mutex mutex_;
  Instant full_at_;
};

}  // namespace edgeroam::kube

#endif  // EDGEROAM_KUBE_RATE_LIMITER_H_
