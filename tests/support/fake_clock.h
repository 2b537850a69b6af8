// Simulated time: sleeping moves it on at once. Thread-safe.

#ifndef EDGEROAM_TESTS_SUPPORT_FAKE_CLOCK_H_
#define EDGEROAM_TESTS_SUPPORT_FAKE_CLOCK_H_

#include <atomic>

#include "base/clock.h"

namespace edgeroam::test {

class FakeClock final : public Clock {
 public:
  Time Now() const override { return Time(std::chrono::seconds(1'800'000'000) + elapsed()); }
  Instant Monotonic() const override { return Instant(std::chrono::hours(1) + elapsed()); }
  bool Sleep(Duration duration, const std::stop_token& stop) override {
    Advance(duration);
    return !stop.stop_requested();
  }

  void Advance(Duration duration) { micros_ += duration.count(); }
  Duration elapsed() const { return Duration(micros_); }

 private:
  std::atomic<int64_t> micros_ = 0;
};

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_FAKE_CLOCK_H_
