#include "gateway/visitors.h"

#include <optional>

#include "base/log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

constexpr Duration kWatchPeriod = 100ms;
// Both list every connection. haproxy.cfg keeps a visit for longer than the first.
constexpr Duration kActivityPeriod = 2s;
constexpr Duration kClosingPeriod = 300ms;

}  // namespace

// It has a session of its own, so that no long listing delays a change of routes in the agent.
void Visitors::Watch(const std::stop_token& stop) {
  std::optional<Haproxy> haproxy;
  std::optional<uint64_t> settled;  // the count of changes at which nothing was left to close
  Instant next_activity;
  Instant next_closing;
  while (clock_.Sleep(kWatchPeriod, stop)) {
    std::optional<uint64_t> changes;
    gateway_.ReadOwners([&](const Owners& owners) { changes = owners.changes(); });
    if (!changes) continue;
    try {
      if (!haproxy) haproxy.emplace(socket_path_);
      std::vector<std::string> active = haproxy->TakeSleepers();
      const Instant now = clock_.Monotonic();
      if (now >= next_activity) {
        next_activity = now + kActivityPeriod;
        for (Haproxy::Visit& visit : haproxy->Visits(/*open_only=*/false)) {
          active.push_back(std::move(visit.user));
        }
      }
      NoteActive(active);
      if (changes != settled && now >= next_closing) {
        next_closing = now + kClosingPeriod;
        if (!CloseDisowned(*haproxy)) settled = changes;
      }
    } catch (const std::exception& error) {
      haproxy.reset();
      settled.reset();
      log::Debug("the gateway's users cannot be listed", {{"error", error.what()}});
    }
  }
}

bool Visitors::CloseDisowned(Haproxy& haproxy) {
  std::vector<Haproxy::Visit> visits = haproxy.Visits(/*open_only=*/true);
  std::multimap<std::string, Haproxy::Visit> disowned;  // by socket
  gateway_.ReadOwners([&](const Owners& owners) {
    for (const Haproxy::Visit& visit : visits) {
      if (!owners.Owns(visit.user, visit.claim)) disowned.emplace(visit.socket, visit);
    }
  });
  if (disowned.empty()) return false;
  for (const Haproxy::Stream& stream : haproxy.Streams()) {
    for (auto [it, end] = disowned.equal_range(stream.socket); it != end; ++it) {
      haproxy.Close(stream, it->second);
    }
  }
  return true;
}

void Visitors::NoteActive(const std::vector<std::string>& user_ids) {
  if (user_ids.empty()) return;
  const std::set<std::string> distinct(user_ids.begin(), user_ids.end());
  std::set<std::string> keys;
  gateway_.ReadOwners([&](const Owners& owners) {
    for (const std::string& id : distinct) keys.insert(owners.KeyOf(id));
  });
  keys.erase("");
  activity_.Note(std::move(keys));
}

}  // namespace edgeroam::agent
