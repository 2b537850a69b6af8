#include "uplink/forwarder.h"

#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "handover/identity.h"
#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

// With the longest route and all the warnings, a batch is still within the operator's limit on
// size.
constexpr size_t kLargestBatch = 1000;
constexpr size_t kMostBytesOfABatch = 1 << 20;
constexpr size_t kMostWarnings = 200;
constexpr Duration kWarningLifetime = 5s;

std::vector<bool> AreKnown(const NodeState& state, const std::vector<std::string>& names) {
  std::set<std::string> identities;
  for (const auto& [key, user] : state.users) {
    identities.insert({key, key.substr(key.find('/') + 1)});
    for (const auto& [kind, identity] : user.identities) {
      identities.insert(handover::Bare(identity));
    }
  }
  std::vector<bool> known;
  known.reserve(names.size());
  for (const std::string& name : names) known.push_back(identities.contains(handover::Bare(name)));
  return known;
}

}  // namespace

Forwarder::Forwarder(Clock& clock, const NodeCache& cache, Metrics& metrics, OperatorClient& client,
                     const std::string& data_directory, size_t capacity)
    : clock_(clock),
      metrics_(metrics),
      client_(client),
      spool_(data_directory + "/spool.jsonl", capacity,
             [&cache](const std::vector<std::string>& names) {
               return cache.Read([&](const NodeState& state) { return AreKnown(state, names); });
             }) {}

void Forwarder::Add(std::span<const handover::Event> events) {
  const std::scoped_lock lock(mutex_);
  AddLocked(events);
}

bool Forwarder::Offer(std::span<const handover::Event> events, Duration patience,
                      const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  if (!sent_.wait_for(lock, stop, patience, [&] { return spool_.HasRoomFor(events); })) {
    return false;
  }
  AddLocked(events);
  return true;
}

void Forwarder::AddLocked(std::span<const handover::Event> events) {
  std::vector<handover::Event> positions;
  size_t dropped = 0;
  for (const handover::Event& event : events) {
    if (event.stage == handover::Stage::kCompleted) {
      std::erase_if(warnings_, [&](const Warning& warning) {
        return warning.event.user == event.user && event.locates();
      });
      positions.push_back(event);
      continue;
    }
    warnings_.push_back({.event = event, .arrived = clock_.Monotonic()});
    if (event.route) {
      positions.push_back({.user = event.user,
                           .time = event.time,
                           .alias = event.alias,
                           .route = std::exchange(warnings_.back().event.route, {})});
    }
    for (; warnings_.size() > kMostWarnings; ++dropped) warnings_.pop_front();
  }
  try {
    dropped += spool_.Add(positions);
  } catch (const std::system_error& error) {
    WarnThrottled("the spool is in memory only", {{"error", error.what()}});
  }
  if (dropped > 0) {
    metrics_.Count(metric::kForwarded, {{"result", "Dropped"}}, dropped);
    WarnThrottled("more events wait than there is room for; some are dropped", {});
  }
  metrics_.Set(metric::kUnsent, {}, spool_.unsent());
  added_.notify_one();
}

void Forwarder::SendAllAgain() {
  const std::scoped_lock lock(mutex_);
  spool_.MarkAllUnsent();
  added_.notify_one();
}

void Forwarder::Run(const std::stop_token& stop) {
  Instant next_expiry;
  for (int failures = 0; !stop.stop_requested();) {
    try {
      SendBatch(stop);
      failures = 0;
      if (const Instant now = clock_.Monotonic(); now >= next_expiry) {
        next_expiry = now + 1min;
        const std::scoped_lock lock(mutex_);
        spool_.Expire(now);
      }
    } catch (const std::exception& error) {
      if (stop.stop_requested()) return;
      WarnThrottled("positions wait in the spool", {{"error", error.what()}});
      clock_.Sleep(ExponentialBackoff(++failures, 50ms, 1s), stop);
    }
  }
}

// Nothing waits to fill a batch: it holds whatever arrived while the last was on its way.
void Forwarder::SendBatch(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  metrics_.Set(metric::kUnsent, {}, spool_.unsent());
  added_.wait_for(lock, stop, 1min, [this] { return spool_.unsent() > 0 || !warnings_.empty(); });
  std::vector<Spool::Item> items = spool_.Unsent(kLargestBatch);
  const std::deque<Warning> warnings = std::exchange(warnings_, {});
  lock.unlock();

  std::string body;
  size_t taken = 0;
  while (taken < items.size() && body.size() < kMostBytesOfABatch) {
    body += handover::FormatEvent(items[taken++].event);
  }
  items.resize(taken);
  for (const Warning& warning : warnings) {
    if (clock_.Monotonic() - warning.arrived < kWarningLifetime) {
      body += handover::FormatEvent(warning.event);
    }
  }
  if (body.empty()) return;
  CountReply(client_.Post(directory::kHandoversPath, std::move(body), stop));
  lock.lock();
  for (const Spool::Item& item : items) spool_.MarkSent(item, clock_.Monotonic());
  sent_.notify_all();
}

void Forwarder::CountReply(const std::string& reply) {
  const Json json = Json::parse(reply);
  metrics_.Count(metric::kForwarded, {{"result", "Accepted"}}, IntAt(json, {"accepted"}));
  std::map<std::string, std::pair<size_t, std::string>> rejections;  // and the last message
  for (const Json& rejection : At(json, {"rejected"})) {
    auto& [count, message] = rejections[StringAt(rejection, {"reason"})];
    ++count;
    message = StringAt(rejection, {"message"});
  }
  for (const auto& [reason, rejection] : rejections) {
    metrics_.Count(metric::kForwarded, {{"result", reason}}, rejection.first);
    if (reason == "Stale") continue;  // The usual fate of a position that is sent again.
    // The operator's messages about users name them.
    std::string detail =
        reason == "UnknownCell" || reason.starts_with("Admission") ? rejection.second : "";
    if (reason == "UnknownUser") detail = "the operator's /v1/unknown lists the names";
    WarnThrottled("the operator refused an event", {{"reason", reason}, {"detail", detail}},
                  reason);
  }
}

}  // namespace edgeroam::agent
