#include "feeds/intake.h"

#include <algorithm>
#include <map>

#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

// Fewer than the smallest spool has room for.
constexpr size_t kReportsAtOnce = 64;

bool IsListed(const handover::Report& report) {
  return report.kind == handover::Report::Kind::kSnapshot && !report.identities.empty();
}

// Of all but its time.
size_t ContentOf(const handover::Report& report) {
  size_t hash = 0;
  const auto add = [&]<typename T>(const T& part) {
    hash = (hash * 1'000'003) ^ std::hash<T>()(part);
  };
  std::ranges::for_each(report.cells, add);
  std::ranges::for_each(report.addresses, add);
  if (const auto& fix = report.fix) {
    for (const double part : {fix->latitude, fix->longitude, fix->accuracy}) add(part);
  }
  return hash;
}

}  // namespace

bool Intake::IsNews(const handover::Report& report) const {
  if (!IsListed(report)) return true;
  const std::scoped_lock lock(mutex_);
  const auto last = listed_.find(report.identities.front());
  return last == listed_.end() || last->second.content != ContentOf(report) ||
         clock_.Monotonic() >= last->second.passed_on + feed_.heartbeat;
}

bool Intake::Pass(std::span<const handover::Report> reports, auto forward) {
  const Time now = clock_.Now();
  std::vector<const handover::Report*> news;
  std::vector<handover::Omission> refusals;
  std::vector<handover::Event> events;
  size_t usable = 0;
  for (const handover::Report& report : reports) {
    if (report.identities.empty() || !IsNews(report)) continue;
    news.push_back(&report);
    const size_t before = events.size();
    for (handover::Event& event : handover::EventsOf(report, now)) {
      const Duration age = now - report.time.value_or(now);
      if (auto refusal = event.fix ? feed_.fix_limits.Refuse(*event.fix, age) : std::nullopt) {
        refusals.push_back(*std::move(refusal));
        event.fix.reset();
        event.stage = handover::Stage::kCompleted;
        if (!event.route && event.addresses.empty()) continue;
      }
      if (feed_.admits) event.feed = feed_.name;
      events.push_back(std::move(event));
    }
    if (events.size() > before) ++usable;
  }
  if (!events.empty() && !forward(events)) return false;
  Remember(news);
  CountOmissions(refusals);
  if (usable == 0) return true;
  metrics_.Count(metric::kReports, {{"feed", feed_.name}, {"result", "Report"}}, usable);
  health_.NotePosition();
  return true;
}

void Intake::Take(const handover::Notification& notification) {
  CountOmissions(notification.omissions);
  if (notification.looks_decimal && !feed_.dialect.decimal) {
    WarnThrottled("the feed looks like OpenAirInterface, and may need radix: decimal",
                  {{"feed", feed_.name}}, feed_.name);
  }
  Pass(notification.reports, [&](std::span<const handover::Event> events) {
    forwarder_.Add(events);
    return true;
  });
}

bool Intake::Deliver(const handover::Notification& notification, Duration patience,
                     const std::stop_token& stop) {
  Take({.omissions = notification.omissions, .looks_decimal = notification.looks_decimal});
  const auto offer = [&](std::span<const handover::Event> events) {
    const Duration at_first = std::min<Duration>(patience, std::chrono::seconds(1));
    if (forwarder_.Offer(events, at_first, stop)) return true;
    if (stop.stop_requested()) return false;
    health_.SetProblem("spool", "the spool is full, so the feed waits for the operator");
    return forwarder_.Offer(events, patience - at_first, stop);
  };
  for (std::span rest = notification.reports; !rest.empty();) {
    const size_t count = std::min(kReportsAtOnce, rest.size());
    if (!Pass(rest.first(count), offer)) return false;
    rest = rest.subspan(count);
  }
  health_.SetProblem("spool", "");
  return true;
}

void Intake::CountOmissions(std::span<const handover::Omission> omissions) {
  std::map<std::string_view, std::pair<const handover::Omission*, size_t>> by_cause;
  for (const handover::Omission& one : omissions) {
    ++by_cause.try_emplace(one.cause, &one, 0).first->second.second;
  }
  for (const auto& [cause, first] : by_cause) health_.NoteOmission(*first.first, first.second);
}

void Intake::Remember(std::span<const handover::Report* const> reports) {
  const Instant now = clock_.Monotonic();
  const std::scoped_lock lock(mutex_);
  for (const handover::Report* report : reports) {
    if (IsListed(*report)) {
      listed_[report->identities.front()] = {.content = ContentOf(*report), .passed_on = now};
    } else {
      listed_.erase(report->identities.front());
    }
  }
  if (now < next_forgetting_) return;
  next_forgetting_ = now + feed_.heartbeat;
  std::erase_if(
      listed_, [&](const auto& one) { return now > one.second.passed_on + (2 * feed_.heartbeat); });
}

}  // namespace edgeroam::agent
