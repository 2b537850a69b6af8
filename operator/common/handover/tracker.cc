#include "handover/tracker.h"

#include <algorithm>
#include <tuple>

namespace edgeroam::handover {

namespace {

bool IsIpv6(const std::string& address) { return address.find(':') != std::string::npos; }

// Whether `address` is `whole`, or lies in it.
bool IsWithin(const std::string& address, const std::string& whole) {
  const auto part = Ipv6Prefix::Parse(address);
  const auto prefix = Ipv6Prefix::Parse(whole);
  return part && prefix ? prefix->Contains(*part) : address == whole;
}

bool IsLongOver(const ReportedRoute& route, Time now) {
  const Time end = route.stops.empty() ? route.time : std::max(route.time, route.stops.back().time);
  return now > end + std::chrono::hours(1);
}

// What a user that `had` some addresses has after the event. Empty if the event does not say.
Declarations AddressesAfter(const Event& event, const Declarations& had, Time now) {
  Declarations has;
  std::vector<std::string> reported = event.addresses;
  // An alias holds one address, and so says nothing of the other family.
  if (reported.empty() && IsAddress(Bare(event.alias)) && !IsAddress(Bare(event.user))) {
    reported = {Bare(event.alias)};
    has = had;
    std::erase_if(has, [&](const auto& one) { return IsIpv6(one.first) == IsIpv6(reported[0]); });
  }
  for (const std::string& address : reported) {
    const auto kept =
        std::ranges::find_if(had, [&](const auto& one) { return IsWithin(address, one.first); });
    has.insert(kept == had.end() ? Declarations::value_type(address, now) : *kept);
  }
  return has;
}

}  // namespace

Declarations Tracker::User::Addresses() const {
  if (position.addresses) return position.addresses->since;
  if (!declared.contains(address)) return {};
  return {{Canonical(address), declared.at(address)}};
}

std::vector<std::string> Tracker::Register(const Registration& user, Time now) {
  const std::scoped_lock lock(mutex_);
  User& known = users_[user.key];
  if (known.uid != user.uid) {
    known = {.uid = user.uid, .created = user.created, .position = user.stored};
  }
  Declarations declared = user.identities;
  for (auto& [identity, since] : declared) {
    if (known.declared.contains(identity)) since = known.declared.at(identity);
  }
  known.declared = std::move(declared);

  known.address = user.address;
  known.admitted = user.admitted;
  Position& position = known.position;
  if (position.addresses && position.addresses->declared != user.address) {
    position.addresses.reset();
  }
  if (user.manual_cell != position.manual_cell) {
    position.manual_cell = user.manual_cell;
    if (!user.manual_cell.empty()) {
      position.cell = user.manual_cell;
      position.since = now;
      position.last_seen.reset();
    } else if (!position.last_seen) {
      position.last_seen = now;  // No longer set by hand, so from now on the user can go idle.
    }
  }
  std::vector<std::string> affected;
  Reclaim(user.key, affected);
  std::erase(affected, user.key);
  return affected;
}

void Tracker::Reclaim(const std::string& key, std::vector<std::string>& affected) {
  const User& user = users_.at(key);
  Declarations claims = user.declared;
  claims.erase(user.address);
  claims.merge(user.Addresses());
  std::ranges::move(identities_.Set(key, user.created, claims, user.admitted),
                    std::back_inserter(affected));
  affected.push_back(key);
}

std::vector<std::string> Tracker::Forget(const std::string& key) {
  const std::scoped_lock lock(mutex_);
  users_.erase(key);
  return identities_.Erase(key);
}

const std::string* Tracker::Find(const Event& event) const {
  const std::string* found = identities_.HolderOf(event.user);
  if (event.alias.empty() || (found && !users_.at(*found).admitted)) return found;
  const std::string* other = identities_.HolderOf(event.alias);
  return other && (!found || !users_.at(*other).admitted) ? other : found;
}

std::string Tracker::UserOf(const Event& event) const {
  const std::scoped_lock lock(mutex_);
  const std::string* found = Find(event);
  return found ? *found : "";
}

Tracker::Receipt Tracker::Report(const Event& event, Time now) {
  const std::scoped_lock lock(mutex_);
  const std::string* found = Find(event);
  if (!found) return {.effect = Effect::kUnknownUser};
  const std::string& key = *found;
  Position& position = users_.at(key).position;

  // A report without a time is the latest by definition, even if some feed's clock runs ahead.
  const Time time = event.time.value_or(std::max(now, position.last_event.value_or(now)));
  if (time > now + kLargestClockLead) return {.effect = Effect::kFromTheFuture, .key = key};
  if (!event.locates()) return {.effect = Effect::kUnlocated, .key = key};
  const Time order = event.since.value_or(time);
  // However long ago the user came to its present cell, it is there still.
  const bool confirms = event.since && event.cell == position.cell;
  if (order < position.last_event && !confirms) return {.effect = Effect::kStale, .key = key};
  const bool was_warned = !position.expected_cell.empty();
  if (event.stage != Stage::kCompleted) {
    position.expected_cell = event.cell;
    position.expected_until = now + kWarningLasts;
    return {.effect = Effect::kWarned, .key = key, .was_warned = was_warned};
  }
  position.last_event = std::max(order, position.last_event.value_or(order));
  position.last_seen = now;
  if (position.route && IsLongOver(*position.route, now)) position.route.reset();
  if (position.cell == event.cell) return {.effect = Effect::kStayed, .key = key};
  position.cell = event.cell;
  position.since = now;
  position.expected_cell.clear();
  return {.effect = Effect::kMoved, .key = key, .was_warned = was_warned};
}

std::optional<std::string> Tracker::Reroute(const Event& event, Time now) {
  if (!event.route) return std::nullopt;
  const std::scoped_lock lock(mutex_);
  const std::string* found = Find(event);
  if (!found || event.time > now + kLargestClockLead) return std::nullopt;
  std::shared_ptr<const ReportedRoute>& known = users_.at(*found).position.route;
  const Time time = event.time.value_or(known ? std::max(now, known->time + Duration(1)) : now);
  if (known && time < known->time) return std::nullopt;
  known = std::make_shared<const ReportedRoute>(ReportedRoute{.stops = *event.route, .time = time});
  return *found;
}

std::vector<std::string> Tracker::Readdress(const Event& event, Time now) {
  if (event.addresses.empty() && event.alias.empty()) return {};
  const std::scoped_lock lock(mutex_);
  const std::string* found = Find(event);
  if (!found || event.time > now + kLargestClockLead) return {};
  const std::string key = *found;
  User& user = users_.at(key);
  std::optional<ReportedAddresses>& reported = user.position.addresses;
  const Time time = event.time.value_or(reported ? std::max(now, reported->time) : now);
  const Declarations had = user.Addresses();
  Declarations has = AddressesAfter(event, had, now);
  if (has.empty() || (reported && time < reported->time)) return {};

  std::vector<std::string> affected;
  std::erase_if(has, [&](const auto& one) { return !TakeOver(key, one.first, time, affected); });
  reported = {.since = has, .time = time, .declared = user.address};
  if (has != had || !affected.empty()) Reclaim(key, affected);
  return affected;
}

bool Tracker::TakeOver(const std::string& key, const std::string& address, Time time,
                       std::vector<std::string>& affected) {
  const std::string_view ns = std::string_view(key).substr(0, key.find('/') + 1);
  for (const std::string& other : identities_.ClaimantsOf(address)) {
    if (other == key || !other.starts_with(ns)) continue;
    User& rival = users_.at(other);
    Declarations left = rival.Addresses();
    const auto overlaps = [&](const auto& one) {
      return IsWithin(address, one.first) || IsWithin(one.first, address);
    };
    if (std::erase_if(left, overlaps) == 0) continue;
    if (users_.at(key).admitted && !rival.admitted) return false;
    if (rival.position.addresses && rival.position.addresses->time > time &&
        rival.admitted == users_.at(key).admitted) {
      return false;
    }
    rival.position.addresses = {.since = left, .time = time, .declared = rival.address};
    Reclaim(other, affected);
  }
  return true;
}

std::optional<Time> Tracker::Touch(const std::string& key, Time now) {
  const std::scoped_lock lock(mutex_);
  const auto user = users_.find(key);
  if (user == users_.end()) return std::nullopt;
  Position& position = user->second.position;
  const Time before = position.LastSignOfLife();
  position.last_request = now;
  return before;
}

std::vector<std::string> Tracker::Adopt(const std::string& key, const std::string& uid,
                                        const Position& position) {
  const std::scoped_lock lock(mutex_);
  const auto user = users_.find(key);
  if (user == users_.end() || user->second.uid != uid) return {};
  Position& known = user->second.position;
  const Position before = known;
  const auto age = [](const Position& one) {
    return std::tie(one.last_event, one.since, one.expected_until);
  };
  std::vector<std::string> affected;
  // A cell or an address that has been set by hand since then stands.
  if (position.manual_cell == known.manual_cell && age(position) > age(known)) {
    known = position;
    affected.push_back(key);
  }
  known.last_request = std::max(before.last_request, position.last_request);
  known.route = before.route;
  if (position.route && (!known.route || known.route->time < position.route->time)) {
    known.route = position.route;
    affected.push_back(key);
  }
  known.addresses = before.addresses;
  if (position.addresses && position.addresses->declared == user->second.address &&
      (!known.addresses || known.addresses->time < position.addresses->time ||
       (known.addresses->time == position.addresses->time &&
        known.addresses->since != position.addresses->since))) {
    known.addresses = position.addresses;
    Reclaim(key, affected);
  }
  return affected;
}

std::vector<std::string> Tracker::AddressesOf(const std::string& key) const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> held;
  const auto user = users_.find(key);
  if (user == users_.end()) return held;
  for (const auto& [address, since] : user->second.Addresses()) {
    const std::string* holder = identities_.HolderOf(address);
    if (holder && *holder == key) held.push_back(address);
  }
  return held;
}

Position Tracker::Locate(const std::string& key) const {
  const std::scoped_lock lock(mutex_);
  const auto user = users_.find(key);
  return user == users_.end() ? Position() : user->second.position;
}

Declarations Tracker::DeclarationsOf(const std::string& key) const {
  const std::scoped_lock lock(mutex_);
  const auto user = users_.find(key);
  return user == users_.end() ? Declarations() : user->second.declared;
}

bool Tracker::Holds(const std::string& key, const std::string& identity) const {
  const std::scoped_lock lock(mutex_);
  const std::string* holder = identities_.HolderOf(identity);
  return holder && *holder == key;
}

bool Tracker::HasConflict(const std::string& key) const {
  const std::scoped_lock lock(mutex_);
  return identities_.HasConflict(key);
}

}  // namespace edgeroam::handover
