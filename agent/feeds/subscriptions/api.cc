#include "feeds/subscriptions/api.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "feeds/setting_fields.h"
#include "handover/fields.h"
#include "handover/identity.h"

namespace edgeroam::agent {
namespace {

bool IsWrapped(const Json& body) {
  return body.is_object() && body.size() == 1 && body.front().is_object() &&
         !body.contains("_links");
}

auto& Unwrapped(auto& body) { return IsWrapped(body) ? body.front() : body; }

std::string StringIn(const Json& value) {
  return value.is_string() ? value.get<std::string>() : "";
}

std::vector<std::string> SubjectsIn(const Json& body) {
  std::vector<std::string> subjects;
  for (const char* field : {"externalId", "msisdn", "externalGroupId", "gpsi", "ipv4Addr",
                            "ipv6Addr", "address", "zoneId"}) {
    const std::string subject = StringIn(At(body, {field}));
    if (!subject.empty()) subjects.push_back(handover::Bare(subject));
  }
  return subjects;
}

bool HaveASubjectInCommon(const Json& one, const Json& other) {
  const std::vector<std::string> ones = SubjectsIn(one);
  return std::ranges::find_first_of(ones, SubjectsIn(other)) != ones.end();
}

std::string CallbackIn(const Json& body) {
  const Json& callback = handover::FirstOf(body, {"notificationDestination", "callbackReference"});
  return StringIn(callback.is_object() ? At(callback, {"notifyURL"}) : callback);
}

}  // namespace

SubscriptionSettings SubscriptionSettings::FromJson(const Json& json, const Feed& feed,
                                                    std::string url) {
  SubscriptionSettings settings{.feed = feed.name, .url = std::move(url)};
  for (const int version : {1, 2, 3}) {
    if (settings.url.ends_with(fmt::format("/v{}", version))) settings.version = version;
  }
  if (settings.version == 0) {
    throw InputError("url: must end in the API's version, as https://mec.example/rni/v2 does");
  }
  settings.client_name = StringAt(json, {"clientName"}, settings.client_name);
  settings.group = StringAt(json, {"group"});
  settings.zones = StringsAt(json, {"zones"});
  settings.address_form = ChoiceAt<std::string>(
      json, "addressFrom", {{"", ""}, {"acr", "acr"}, {"ip", "ip"}, {"externalId", "externalId"}});
  settings.shares_callback = !feed.callback_url.empty();
  settings.lifetime = SecondsAt(json, "lifetimeSeconds", settings.lifetime, 0);
  settings.renewal = SecondsAt(json, "renewSeconds", settings.renewal, 1);
  if (settings.lifetime.count() != 0 && settings.lifetime <= settings.renewal) {
    throw InputError("lifetimeSeconds: must be 0, or more than renewSeconds");
  }
  settings.period = PeriodAt(json, std::min<Duration>(settings.period, settings.renewal));
  settings.recreate = BoolAt(json, {"recreate"});
  if (const Json& fields = At(json, {"fields"}); !fields.is_null()) {
    if (!fields.is_object()) throw InputError("fields: expected a map");
    settings.fields = Dump(fields);
  }
  return settings;
}

kube::Request SubscriptionApi::Creation(const Subscription& subscription, Time now) const {
  return Call("POST", settings_.url + subscription.collection, "json",
              WithExpiry(subscription, now));
}

std::optional<kube::Request> SubscriptionApi::Renewal(const Subscription& subscription,
                                                      const std::string& address, Time now) const {
  Json whole = WithExpiry(subscription, now);
  AddOwnAddress(Unwrapped(whole), address);
  return Call("PUT", address, "json", whole);
}

bool SubscriptionApi::IsEarlierCopy(const Subscription& subscription, const Json& listed) const {
  const Json ours = Json::parse(subscription.body);
  return !CallbackIn(Unwrapped(listed)).empty() && !IsAnothers(subscription, listed) &&
         SubjectsIn(Unwrapped(ours)).empty() == SubjectsIn(Unwrapped(listed)).empty();
}

// A server may leave out any field, or add one of its own.
bool SubscriptionApi::IsAnothers(const Subscription& subscription, const Json& there) const {
  const Json whole = Json::parse(subscription.body);
  const Json& ours = Unwrapped(whole);
  const Json& theirs = Unwrapped(there);
  const std::string callback = CallbackIn(theirs);
  const Json& application = At(theirs, {"afAppId"});
  return (!callback.empty() && callback != CallbackIn(ours) &&
          callback.find("/feeds/" + settings_.feed + "/") == std::string::npos) ||
         (!application.is_null() && application != At(ours, {"afAppId"})) ||
         (!SubjectsIn(theirs).empty() && !HaveASubjectInCommon(ours, theirs));
}

Subscription SubscriptionApi::Make(std::string collection, const std::string& wrapper,
                                   Json body) const {
  if (!settings_.fields.empty()) body.merge_patch(Json::parse(settings_.fields));
  return {.collection = std::move(collection),
          .body = Dump(wrapper.empty() ? body : Json{{wrapper, body}})};
}

std::string SubscriptionApi::OwnCollection() const {
  return "/" + kube::UrlEncode(settings_.client_name) + "/subscriptions";
}

Json SubscriptionApi::WithExpiry(const Subscription& subscription, Time now) const {
  Json whole = Json::parse(subscription.body);
  if (settings_.lifetime.count() > 0) AddExpiry(Unwrapped(whole), now + settings_.lifetime);
  return whole;
}

kube::Request SubscriptionApi::Call(std::string method, std::string url, std::string_view type,
                                    const Json& body) {
  return {.method = std::move(method),
          .path = std::move(url),
          .headers = {fmt::format("Content-Type: application/{}", type)},
          .body = Dump(body)};
}

std::string SubscriptionApi::IdentityOf(const directory::User& user, std::string_view kind) {
  const auto found = user.identities.find(kind);
  return found == user.identities.end() ? "" : handover::Canonical(found->second);
}

std::string IdOf(const Json& resource, const std::string& location) {
  const Json& body = Unwrapped(resource);
  std::string address = location;
  for (const Json* field :
       {&At(body, {"_links", "self", "href"}), &At(body, {"_links", "self"}),
        &At(body, {"resourceURL"}), &At(body, {"self"}), &At(body, {"link"}),
        &At(resource, {"subscriptionId"}), &At(body, {"subId"}), &At(body, {"id"})}) {
    if (address.empty() && field->is_string()) address = field->get<std::string>();
    if (address.empty() && field->is_number_integer()) address = Dump(*field);
  }
  while (address.ends_with('/')) address.pop_back();
  const std::string id = address.substr(address.rfind('/') + 1);
  const bool plain =
      std::ranges::all_of(id, [](char c) { return c > ' ' && c != '?' && c != '#' && c != '\\'; });
  return plain && id != "." && id != ".." ? id : "";
}

std::optional<Time> ExpiryOf(const Json& resource) {
  const Json& body = Unwrapped(resource);
  for (const Json* field :
       {&At(body, {"monitorExpireTime"}), &At(body, {"expiryDeadline", "seconds"}),
        &At(resource, {"subscription", "options", "expiry"})}) {
    try {
      // Some write the zero of their language for no expiry.
      const std::optional<Time> time = handover::ReadTime(*field);
      if (time > Time()) return time;
    } catch (const InputError&) {
      continue;
    }
  }
  return std::nullopt;
}

}  // namespace edgeroam::agent
