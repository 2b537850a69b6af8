#include "feeds/health.h"

#include <fmt/core.h>

#include <algorithm>

#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

// Those who read metrics by splitting lines should meet no sign that has a meaning there.
std::string AsLabel(std::string text) {
  text.resize(std::min<size_t>(text.size(), 250));
  std::ranges::replace(text, ',', ';');
  std::erase_if(text, [](char c) { return c < ' ' || c > 'z' || c == '"' || c == '\\'; });
  return text;
}

}  // namespace

void FeedHealth::SetProblem(const std::string& part, const std::string& problem) {
  const std::scoped_lock lock(mutex_);
  if (!problem.empty()) {
    problems_[part] = problem;
    WarnThrottled("a feed does not work", {{"feed", feed_.name}, {"error", problem}},
                  feed_.name + part);
  } else if (problems_.erase(part) > 0 && problems_.empty() && !standby_) {
    log::Info("a feed works again", {{"feed", feed_.name}});
  }
}

void FeedHealth::SetStandby(bool standby) {
  const std::scoped_lock lock(mutex_);
  standby_ = standby;
}

void FeedHealth::NotePosition() {
  const std::scoped_lock lock(mutex_);
  heard_ = clock_.Monotonic();
}

void FeedHealth::NoteOmission(const handover::Omission& omission, size_t count) {
  const std::string cause(omission.cause);
  // What follows "expected X, not" is the payload's own text, which may name a subscriber.
  const std::string detail = omission.message.substr(0, omission.message.find(", not "));
  metrics_.Count(metric::kReports, {{"feed", feed_.name}, {"result", cause}}, count);
  WarnThrottled("a payload yields no report",
                {{"feed", feed_.name}, {"cause", cause}, {"detail", detail}}, feed_.name + cause);
  const std::scoped_lock lock(mutex_);
  omitted_ = clock_.Monotonic();
  omission_ = {.word = handover::IsError(cause) ? "Refusing" : "Silent",
               .reason = cause + ": " + detail};
}

FeedHealth::Status FeedHealth::status() const {
  const std::scoped_lock lock(mutex_);
  const auto is_recent = [&](std::optional<Instant> time) {
    return time && clock_.Monotonic() < *time + feed_.silence;
  };
  if (standby_ && !is_recent(heard_)) return {.word = "Standby"};
  if (!standby_ && !problems_.empty()) {
    return {.word = "Failing", .reason = problems_.begin()->second};
  }
  if (is_recent(heard_) || feed_.silence.count() == 0) return {.word = "Healthy"};
  if (omitted_ > heard_ && (is_recent(omitted_) || !heard_)) return omission_;
  if (!heard_ && !feed_.declared) return {.word = "Standby"};
  return {.word = "Silent",
          .reason = heard_ ? fmt::format("no position has come for {} s", feed_.silence.count())
                           : "no position has come yet"};
}

void FeedHealth::Publish() {
  const Status now = status();
  // Most clusters never use the feed that is always there.
  if (!feed_.declared && now.word == "Standby") return;
  const Metrics::Labels labels{
      {"feed", feed_.name}, {"status", now.word}, {"reason", AsLabel(now.reason)}};
  if (published_ == labels) return;
  metrics_.Set(metric::kFeedStatus, labels, 1);
  if (published_) metrics_.Remove(metric::kFeedStatus, *published_);
  metrics_.Set(metric::kFeedHealthy, {{"feed", feed_.name}}, now.word == "Healthy" ? 1 : 0);
  published_ = labels;
}

}  // namespace edgeroam::agent
