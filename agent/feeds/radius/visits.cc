#include "feeds/radius/visits.h"

#include <algorithm>
#include <utility>

namespace edgeroam::agent {
namespace {

using Status = handover::Accounting::Status;

constexpr size_t kDevicesOfAGeneration = 50'000;
constexpr size_t kVisitsKept = 4;
// No packet is repeated for longer, so a time that is further off comes from a wrong clock.
constexpr Duration kLongestDelay = std::chrono::hours(1);

size_t HashOf(const std::string& text) { return text.empty() ? 0 : std::hash<std::string>()(text); }

}  // namespace

bool Visits::Moment::IsBefore(const Moment& other) const {
  if (stamp && other.stamp && std::chrono::abs(*stamp - *other.stamp) < kLongestDelay) {
    return *stamp < *other.stamp;
  }
  return time < other.time;
}

bool Visits::Place(const handover::Accounting& packet, handover::Report& report, Time now) {
  History& history = HistoryOf(report.identities.front());
  const std::string server = packet.nas_identifier + "\n" + packet.nas_address;
  const Moment moment = MomentOf(packet, now);
  Visit visit{.place = HashOf(packet.session + "\n" + server + "\n" + packet.called_station),
              .session = HashOf(packet.session),
              .server = HashOf(server),
              .began = moment,
              .heard = moment,
              .stopped = packet.status == Status::kStop};
  auto known = std::ranges::find(history, visit.place, &Visit::place);
  if (Begins(packet, history, known == history.end() ? nullptr : &*known, visit)) {
    if (known != history.end()) history.erase(known);
    // The operator orders by this agent's clock, whatever the access points' say.
    if (!history.empty()) visit.began.time = std::max(visit.began.time, history.front().began.time);
    known = history.insert(history.begin(), visit);
  } else if (known == history.end()) {
    known = history.insert(history.begin() + (history.empty() ? 0 : 1), visit);
  } else if (!moment.IsBefore(known->heard)) {
    known->heard = moment;
    known->stopped = known->stopped || visit.stopped;
  }
  const bool is_present = known == history.begin() && !known->stopped;
  report.since = known->began.time;
  report.time = std::max(moment.time, known->began.time);
  history.resize(std::min(history.size(), kVisitsKept));
  return is_present;
}

Visits::Moment Visits::MomentOf(const handover::Accounting& packet, Time now) {
  const std::optional<Time>& stamp = packet.timestamp;
  if (stamp && std::chrono::abs(now - *stamp) < kLongestDelay) {
    return {.time = std::min(*stamp, now), .stamp = stamp};
  }
  return {.time = now - std::min<Duration>(packet.delay, std::chrono::days(1)), .stamp = stamp};
}

// Whether the packet is of a visit that began after the present one. It may date `visit` back.
bool Visits::Begins(const handover::Accounting& packet, const History& history, const Visit* known,
                    Visit& visit) {
  if (packet.status == Status::kStop) return false;
  const Visit* present = history.empty() ? nullptr : &history.front();
  const bool is_start = packet.status == Status::kStart;
  // Some controllers keep a session through a roam, and mark that by an update.
  if (present && known != present && !is_start && visit.session != 0 &&
      visit.session == present->session && (!known || visit.server == present->server)) {
    return known ? present->heard.IsBefore(visit.heard) : !visit.heard.IsBefore(present->heard);
  }
  if (known) {
    // Only its time tells a Start for the same place from the first one again.
    const bool is_dated = packet.timestamp || visit.session == 0;
    return is_start && is_dated && known->heard.IsBefore(visit.began) &&
           !visit.began.IsBefore(history.front().began);
  }
  if (!is_start && packet.session_time) {
    const Duration age = std::min<Duration>(*packet.session_time, std::chrono::years(1));
    visit.began.time -= age;
    if (visit.began.stamp) *visit.began.stamp -= age;
  }
  return !present || !visit.began.IsBefore(present->began);
}

Visits::History& Visits::HistoryOf(const std::string& user) {
  const size_t key = HashOf(user);
  if (const auto found = recent_.find(key); found != recent_.end()) return found->second;
  auto earlier = older_.extract(key);
  if (recent_.size() == kDevicesOfAGeneration) older_ = std::exchange(recent_, {});
  return earlier ? recent_.insert(std::move(earlier)).position->second : recent_[key];
}

}  // namespace edgeroam::agent
