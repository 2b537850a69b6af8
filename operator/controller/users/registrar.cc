#include "users/registrar.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/log.h"
#include "base/text.h"
#include "handover/identity.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;

constexpr size_t kLongestIdentity = 253;
constexpr size_t kMostWaitingEvents = 8;
constexpr Duration kRefusalLasts = 10s;
constexpr Duration kSweepPeriod = 2s;
// Stored sightings trail the real ones, and none arrive while no operator leads.
constexpr Duration kGraceAfterStart = 5min;

bool IsImsi(const std::string& identity) {
  const std::string_view digits =
      std::string_view(identity).substr(std::min<size_t>(5, identity.size()));
  return identity.starts_with("imsi-") && digits.size() >= 5 && digits.size() <= 15 &&
         std::ranges::all_of(digits, IsDigit);
}

Json IdentitiesFor(const std::string& identity) {
  if (IsImsi(identity)) return {{"supi", identity}};
  if (const std::string bare = handover::Bare(identity); handover::IsAddress(bare)) {
    return {{"ip", bare}};
  }
  return {{"externalId", identity}};
}

}  // namespace

Registrar::Registrar(std::span<const UserRule> rules, const kube::Selector& selector,
                     kube::Client& client, kube::Store<api::MobileUser>& users,
                     const handover::Tracker& tracker, Listener listener)
    : client_(client), users_(users), tracker_(tracker), listener_(std::move(listener)) {
  for (const UserRule& rule : rules) {
    if (!selector.Matches(rule.labels)) {
      throw InputError(fmt::format("feed {}: admit.labels must match the selector", rule.feed));
    }
    feeds_[rule.feed].rule = rule;
  }
  users.Subscribe([this](const api::MobileUser* before, const api::MobileUser* after) {
    const std::scoped_lock lock(mutex_);
    if (Feed* feed = before ? FeedOf(*before) : nullptr) --feed->users;
    if (Feed* feed = after ? FeedOf(*after) : nullptr) ++feed->users;
  });
}

std::optional<api::Problem> Registrar::Admit(const handover::Event& event) {
  api::Problem unknown("UnknownUser", "no MobileUser is known as " + event.user);
  const auto found = feeds_.find(event.feed);
  if (found == feeds_.end() || event.user.size() > kLongestIdentity) return unknown;
  Feed& feed = found->second;
  const std::string identity = handover::Bare(event.user);

  std::unique_lock lock(mutex_);
  if (const auto name = names_.find(identity); name != names_.end()) {
    std::vector<handover::Event>& events = applicants_.at(name->second).events;
    // A position makes those before it needless, but not a route or an address.
    if (events.size() == kMostWaitingEvents) {
      const auto plain = std::ranges::find_if(events, [](const auto& one) { return !one.route; });
      events.erase(plain == events.end() ? events.begin() : plain);
    }
    events.push_back(event);
    return std::nullopt;
  }
  if (event.stage != handover::Stage::kCompleted || !event.locates()) return unknown;
  if (client_.clock().Monotonic() < feed.refusal_ends) return {{"AdmissionFailed", feed.refusal}};
  if (feed.users >= feed.rule.limit) {
    return {{"AdmissionLimit", fmt::format("feed {} has admitted its limit of {} users", event.feed,
                                           feed.rule.limit)}};
  }
  const std::string name = fmt::format("{}-{:012x}", event.feed, random_() >> 16);
  ++feed.users;
  names_.emplace(identity, name);
  applicants_.emplace(name, Applicant{.feed = &feed, .identity = identity, .events = {event}});
  lock.unlock();
  listener_.due(name);
  return std::nullopt;
}

kube::Result Registrar::Reconcile(const std::string& key) {
  if (key == kSweep) return Sweep();
  Create(key);
  return kube::Result::Done();
}

Registrar::Feed* Registrar::FeedOf(const api::MobileUser& user) {
  const auto feed = feeds_.find(user.admitted_by());
  return feed != feeds_.end() && feed->second.rule.ns == user.meta.ns ? &feed->second : nullptr;
}

// A failure that may pass is thrown, and the same name is tried again.
void Registrar::Create(const std::string& name) {
  std::unique_lock lock(mutex_);
  const auto applicant = applicants_.find(name);
  if (applicant == applicants_.end()) return;
  Feed& feed = *applicant->second.feed;
  const handover::Event event = applicant->second.events.back();
  lock.unlock();

  Json user = api::MobileUser::kType.New(feed.rule.ns, name);
  user["metadata"]["labels"] = feed.rule.labels;
  user["spec"]["identities"] = IdentitiesFor(event.user);
  try {
    if (tracker_.UserOf(event).empty()) {
      users_.Remember(client_.Create(api::MobileUser::kType.Path(feed.rule.ns), user));
    }
  } catch (const kube::ApiError& error) {
    if (!error.rejected() && !error.not_found()) throw;
    const std::string why = log::WithoutNames(error.what());
    log::Warning("a user cannot be admitted", {{"feed", feed.rule.feed}, {"error", why}});
    Withdraw(name);
    const std::scoped_lock refused(mutex_);
    feed.refusal = fmt::format("feed {} cannot admit users: {}", feed.rule.feed, why);
    feed.refusal_ends = client_.clock().Monotonic() + kRefusalLasts;
    return;
  }
  listener_.admitted(Withdraw(name));
}

std::vector<handover::Event> Registrar::Withdraw(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  Applicant applicant = std::move(applicants_.extract(name).mapped());
  names_.erase(applicant.identity);
  --applicant.feed->users;
  // Should the user be unknown still, these are not to admit it a second time.
  for (handover::Event& event : applicant.events) event.feed.clear();
  return std::move(applicant.events);
}

kube::Result Registrar::Sweep() {
  if (feeds_.empty()) return kube::Result::Done();
  const Time now = client_.clock().Now();
  const Time leading_since = first_sweep_.value_or(now);
  first_sweep_ = leading_since;
  for (const auto& [name, feed] : feeds_) {
    const Duration expiry = feed.rule.expiry;
    const bool in_grace = now < leading_since + std::min(expiry, kGraceAfterStart);
    for (const auto& user : users_.List(feed.rule.ns)) {
      if (user->admitted_by() != name || user->meta.deleted) continue;
      const Time heard = tracker_.Locate(user->meta.key()).LastSignOfLife();
      const bool expired = !in_grace && now > std::max(heard, user->meta.created) + expiry;
      if (!expired && !IsSuperseded(*user)) continue;
      // Whoever has just taken its label off means to keep it.
      const Json unchanged = {{"uid", user->meta.uid},
                              {"resourceVersion", std::to_string(user->meta.version)}};
      try {
        client_.Delete(api::MobileUser::kType.Path(user->meta.ns, user->meta.name),
                       {{"preconditions", unchanged}});
      } catch (const kube::ApiError& error) {
        if (!error.conflict()) throw;
      }
      // New users are not to wait for thousands of old ones.
      if (client_.clock().Now() > now + 200ms) return kube::Result::After({});
    }
  }
  return kube::Result::After(kSweepPeriod);
}

// An address that the network has replaced is nobody's, and that is no reason.
bool Registrar::IsSuperseded(const api::MobileUser& user) const {
  return std::ranges::any_of(user.identities, [&](const auto& identity) {
    const std::string holder = tracker_.UserOf({.user = identity.second});
    return !holder.empty() && holder != user.meta.key();
  });
}

}  // namespace edgeroam::controller
