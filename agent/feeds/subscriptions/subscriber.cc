#include "feeds/subscriptions/subscriber.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <thread>

#include "base/text.h"
#include "handover/notification.h"
#include "node/files.h"
#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

constexpr Duration kShutdownTimeout = 5s;
constexpr Duration kRoomPatience = 5s;

// Null unless it is JSON. The status has said all that matters.
Json BodyOf(const kube::Response& response) {
  try {
    return handover::OutlineOf(response.body);
  } catch (const InputError&) {
    return nullptr;
  }
}

bool IsGone(const kube::Response& response) {
  return response.status == 404 || response.status == 410;
}

// The same call may work later.
void ThrowIfPassing(std::string_view method, const kube::Response& response) {
  const int status = response.status;
  if (status == 401 || status == 429 || status > 501) throw Refusal(method, response);
}

// A subject that is a user's key.
std::string UserOf(const std::string& subject) {
  return std::ranges::count(subject, '/') == 1 ? subject : "";
}

}  // namespace

Subscriber::Subscriber(SourceContext context, std::string name,
                       std::unique_ptr<SubscriptionApi> api, std::unique_ptr<Authorizer> authorizer)
    : context_(std::move(context)),
      name_(std::move(name)),
      path_(fmt::format("{}/subscriptions-{}.json", context_.data_directory, name_)),
      api_(std::move(api)),
      client_(context_.feed, context_.metrics, api_->settings().url, api_->prefers_http2(),
              std::move(authorizer)) {
  Load();
}

void Subscriber::Run(const std::stop_token& stop) {
  const NodeCache& cache = context_.cache;
  const Duration pause = std::min<Duration>(500ms, api_->settings().period / 10);
  for (uint64_t seen = 0; context_.clock.Sleep(api_->shortest_round(), stop);
       cache.AwaitChange(seen, pause, stop)) {
    Step(stop);
  }
  if (!took_over_ && cache.Read([](const NodeState& state) { return state.live; })) return;
  std::stop_source deadline;
  const std::jthread timer([&](const std::stop_token& done) {
    if (context_.clock.Sleep(kShutdownTimeout, done)) deadline.request_stop();
  });
  for (auto& [subject, held] : held_) held.failures = 0;
  Reconcile({}, deadline.get_token());
}

std::string Subscriber::UserOfSubscription(const std::string& address) const {
  const std::scoped_lock lock(mutex_);
  const std::string* subject = Find(subjects_, IdOf(Json(), address));
  return subject ? UserOf(*subject) : "";
}

void Subscriber::Step(const std::stop_token& stop) {
  // What an earlier agent subscribed to stands until there is a directory, and while that one
  // serves.
  took_over_ = took_over_ || context_.cache.Read([](const NodeState& state) {
    return state.live ? state.Serves() : !state.agents.empty();
  });
  const bool leads = context_.Leads();
  if (!took_over_) return;
  try {
    Wanted wanted;
    if (leads) {
      const Directory directory =
          context_.cache.Read([&](const NodeState& state) { return api_->Select(state); });
      api_->Prepare(client_, directory, context_.clock.Monotonic(), stop);
      wanted = api_->Want(directory, context_.callback());
    }
    Reconcile(wanted, stop);
  } catch (const std::runtime_error& error) {
    if (!stop.stop_requested()) context_.health.SetProblem(name_, error.what());
  }
}

void Subscriber::Reconcile(const Wanted& wanted, const std::stop_token& stop) {
  const bool renew_all = renew_soon_.exchange(false);
  for (const auto& [subject, subscription] : wanted.subscriptions) held_.try_emplace(subject);
  std::string unreachable;
  for (Entry& entry : held_) {
    Held& held = entry.second;
    const Subscription* want = Find(wanted.subscriptions, entry.first);
    const bool urgent = held.failures == 0 && (renew_all || !want || *want != held.subscription);
    if (stop.stop_requested() || (!urgent && context_.clock.Monotonic() < held.due)) continue;
    try {
      // One time-out is enough for a round.
      if (!unreachable.empty()) throw kube::TransportError(unreachable);
      ReconcileOne(entry, want, stop);
      held.failures = 0;
    } catch (const std::runtime_error& error) {
      if (dynamic_cast<const Refusal*>(&error) == nullptr) unreachable = error.what();
      held.due = context_.clock.Monotonic() + ExponentialBackoff(++held.failures, 1s, 1min);
      held.failure = error.what();
    }
  }
  std::erase_if(held_, [&](const Entry& entry) {
    return entry.second.id.empty() && !wanted.subscriptions.contains(entry.first);
  });
  Store();
  if (!stop.stop_requested()) Report(wanted);
}

void Subscriber::Report(const Wanted& wanted) {
  size_t healthy = 0;
  std::string problem;
  for (const auto& [subject, held] : held_) {
    if (held.accepted && held.failures == 0) ++healthy;
    if (held.failures > 0) problem = held.failure;
  }
  context_.health.SetProblem(name_, problem);
  for (const auto& [state, count] : {std::pair("wanted", wanted.subscriptions.size()),
                                     {"held", healthy},
                                     {"unfollowed", wanted.unfollowed}}) {
    context_.metrics.Set(metric::kSubscriptions, {{"feed", name_}, {"state", state}}, count);
  }
  if (std::exchange(unfollowed_, wanted.unfollowed) >= wanted.unfollowed) return;
  WarnThrottled("some users have no identity that the feed's API takes, and are not followed",
                {{"feed", name_}, {"users", std::to_string(wanted.unfollowed)}}, name_);
}

void Subscriber::ReconcileOne(Entry& entry, const Subscription* wanted,
                              const std::stop_token& stop) {
  Held& held = entry.second;
  const Json there = held.id.empty() ? Json() : Read(held, stop);
  if (!there.is_null() && api_->IsAnothers(held.subscription, there)) Disown(held);
  const bool renewable = wanted && !held.id.empty() && !held.polled && !api_->settings().recreate &&
                         api_->CanChange(held.subscription, *wanted);
  if (renewable && Renew(held, *wanted, there, stop)) {
    held.subscription = *wanted;
    return;
  }
  if (!held.id.empty()) Delete(held.address(), stop);
  Disown(held);
  if (!wanted) return;
  held.subscription = *wanted;
  Create(entry, stop);
}

void Subscriber::Create(Entry& entry, const std::stop_token& stop) {
  Held& held = entry.second;
  kube::Request request = api_->Creation(held.subscription, context_.clock.Now());
  request.stop = stop;
  FeedClient::Reply response = client_.Send(request);
  held.home = response.url;
  if (response.status == 409) {
    // An agent that lost its disk has left one behind, and the server allows no second.
    for (const std::string& id : EarlierCopies(held, stop)) Delete(held.home + "/" + id, stop);
    response = client_.Send(request);
  }
  if (!IsSuccess(response)) throw Refusal("POST", response);
  const Json reply = BodyOf(response);
  held.accepted = true;
  held.polled = api_->settings().polls || never_notifies_;
  Claim(entry, IdOf(reply, response.headers["location"]));
  // A 200 with reports has made no subscription (TS 29.122, section 4.4.2.2).
  if (TakeReports(entry, reply, response.body, stop) && held.id.empty() && response.status == 200) {
    held.polled = true;
  }
  if (held.id.empty() && !held.polled) {
    const std::vector<std::string> listed = EarlierCopies(held, stop);
    if (!listed.empty()) Claim(entry, listed.back());
  }
  Schedule(held, reply);
  if (!held.id.empty() || held.polled) return;
  WarnThrottled("the server gives a subscription no address, so it is left to expire",
                {{"feed", name_}}, name_);
}

// Returns false if the subscription has to be made again.
bool Subscriber::Renew(Held& held, const Subscription& wanted, const Json& there,
                       const std::stop_token& stop) {
  if (api_->Lasts(wanted, there)) {
    Schedule(held, there);
    return true;
  }
  std::optional<kube::Request> request =
      api_->Renewal(wanted, held.address(), context_.clock.Now());
  if (!request) return false;
  request->stop = stop;
  const kube::Response response = client_.Send(*request);
  ThrowIfPassing(request->method, response);
  const Json reply = IsSuccess(response) ? BodyOf(response) : Json();
  const bool was_anothers = api_->IsAnothers(wanted, reply);
  if (was_anothers) renew_soon_ = true;  // One of our others may have been written over.
  if (was_anothers || IsGone(response)) {
    Disown(held);
    return false;
  }
  // One that needed no change is not torn down for the server's refusal to make none.
  const bool stands =
      response.status < 500 && api_->Lasts(wanted, Json::parse(held.subscription.body));
  if (!IsSuccess(response) && !stands) {
    WarnThrottled("the server does not change a subscription, so it is made anew",
                  {{"feed", name_}, {"error", Refusal(request->method, response).what()}}, name_);
    return false;
  }
  Schedule(held, reply);
  return true;
}

// Null if the server does not say. Its 404 may only mean that it has no GET.
Json Subscriber::Read(const Held& held, const std::stop_token& stop) {
  if (!api_->can_read()) return nullptr;
  const kube::Response response = client_.Send({.path = held.address(), .stop = stop});
  return IsSuccess(response) ? BodyOf(response) : Json();
}

// One that the server will never delete is left to expire.
void Subscriber::Delete(const std::string& address, const std::stop_token& stop) {
  ThrowIfPassing("DELETE", client_.Send({.method = "DELETE", .path = address, .stop = stop}));
}

std::vector<std::string> Subscriber::EarlierCopies(const Held& held, const std::stop_token& stop) {
  std::vector<std::string> ids;
  if (!api_->can_read()) return ids;
  const kube::Response response = client_.Send({.path = held.home, .stop = stop});
  const Json list = IsSuccess(response) ? BodyOf(response) : Json();
  for (const Json& listed : list) {
    const std::string id = IdOf(listed);
    if (!id.empty() && api_->IsEarlierCopy(held.subscription, listed)) ids.push_back(id);
  }
  return ids;
}

// Returns whether the reply has any.
bool Subscriber::TakeReports(Entry& entry, const Json& outline, const std::string& body,
                             const std::stop_token& stop) {
  const auto has = [&](const char* field) { return outline.contains(field); };
  if (std::ranges::none_of(std::array{"reportList", "locationInfo", "monitoringEventReport",
                                      "monitoringEventReports", "addnMonEventReports"},
                           has)) {
    return false;
  }
  handover::Notification notification =
      handover::Decode(body, context_.feed.dialect, {.user = UserOf(entry.first)});
  for (handover::Report& report : notification.reports) {
    report.kind = handover::Report::Kind::kSnapshot;
  }
  // A subscription's first reports may be its only ones, and so are not given up.
  if (!context_.intake.Deliver(notification, kRoomPatience, stop) && !entry.second.polled) {
    context_.intake.Take({.reports = std::move(notification.reports)});
  }
  if (notification.never_notifies && !std::exchange(never_notifies_, true)) {
    log::Info("the server will send no reports, so it is polled", {{"feed", name_}});
  }
  entry.second.polled = entry.second.polled || never_notifies_;
  return true;
}

void Subscriber::Schedule(Held& held, const Json& reply) {
  const SubscriptionSettings& settings = api_->settings();
  Duration wait = held.polled ? settings.period : settings.renewal;
  // Without its address it can only be made again, and each time leaves the last one behind.
  const bool is_lost = held.id.empty() && !held.polled;
  if (is_lost) {
    const bool expires = settings.lifetime.count() > 0 &&
                         !api_->Lasts(held.subscription, Json::parse(held.subscription.body));
    wait = expires ? Duration(settings.lifetime) * 9 / 10 : std::chrono::years(10);
  }
  if (const std::optional<Time> expiry = ExpiryOf(reply)) {
    const Duration left = *expiry - context_.clock.Now();
    wait = std::min(wait, std::max<Duration>(1s, is_lost ? left * 9 / 10 : left / 2));
  }
  held.due = context_.clock.Monotonic() + wait;
}

// An id that the server gives out a second time shows that it has lost the first.
void Subscriber::Claim(Entry& entry, std::string id) {
  entry.second.id = std::move(id);
  if (entry.second.id.empty()) return;
  const std::scoped_lock lock(mutex_);
  const auto earlier = held_.find(std::exchange(subjects_[entry.second.id], entry.first));
  if (earlier == held_.end() || earlier->first == entry.first ||
      earlier->second.address() != entry.second.address()) {
    return;
  }
  earlier->second = {};
}

void Subscriber::Disown(Held& held) {
  const std::scoped_lock lock(mutex_);
  subjects_.erase(std::exchange(held.id, ""));
  held.accepted = false;
}

void Subscriber::Load() {
  const std::string& url = api_->settings().url;
  const Json stored = Json::parse(ReadIfPresent(path_), nullptr, /*allow_exceptions=*/false);
  if (At(stored, {"url"}) != url) return;
  for (const auto& [subject, json] : At(stored, {"held"}).items()) {
    const std::string collection = StringAt(json, {"collection"});
    const Held held{.subscription = {.collection = collection, .body = StringAt(json, {"body"})},
                    .home = StringAt(json, {"home"}, url + collection),
                    .accepted = true,
                    .polled = api_->settings().polls};
    Claim(*held_.emplace(subject, held).first, StringAt(json, {"id"}));
  }
}

void Subscriber::Store() {
  Json stored = {{"url", api_->settings().url}};
  for (const auto& [subject, held] : held_) {
    if (held.id.empty()) continue;
    stored["held"][subject] = {{"collection", held.subscription.collection},
                               {"body", held.subscription.body},
                               {"home", held.home},
                               {"id", held.id}};
  }
  const std::string text = Dump(stored);
  const size_t hash = std::hash<std::string>()(text);
  try {
    if (hash != stored_) ReplaceFile(path_, text);
    stored_ = hash;
  } catch (const std::system_error& error) {
    WarnThrottled("subscriptions not stored", {{"error", error.what()}});
  }
}

}  // namespace edgeroam::agent
