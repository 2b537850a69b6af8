#include "feeds/poll/poller.h"

#include <algorithm>

namespace edgeroam::agent {

void Poller::Run(const std::stop_token& stop) {
  Clock& clock = context_.clock;
  Duration pause{};
  for (int failures = 0; clock.Sleep(pause, stop);) {
    const Instant began = clock.Monotonic();
    if (!context_.Leads()) {
      pause = std::chrono::milliseconds(250);
    } else if (Poll(stop)) {
      failures = 0;
      // A server that takes longer than the period is given a rest.
      pause = std::max(period_ - (clock.Monotonic() - began), period_ / 10);
    } else {
      pause = ExponentialBackoff(++failures, period_,
                                 std::max<Duration>(period_, std::chrono::seconds(15)));
    }
  }
}

bool Poller::Poll(const std::stop_token& stop) {
  const Time asked = context_.clock.Now();
  handover::Notification news;
  const bool whole = Read(stop, news.omissions, [&](const handover::Report& report) {
    if (!context_.intake.IsNews(report)) return;
    news.reports.emplace_back(report).time = report.time.value_or(asked);
  });
  // What finds no room is news again in the next round.
  context_.intake.Deliver(news, std::chrono::seconds(5), stop);
  return whole;
}

}  // namespace edgeroam::agent
