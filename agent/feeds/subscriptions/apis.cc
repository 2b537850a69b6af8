#include "feeds/subscriptions/apis.h"

#include <nlohmann/json.hpp>

#include "feeds/setting_fields.h"
#include "feeds/subscriptions/subscriber.h"

namespace edgeroam::agent {
namespace {

constexpr const char* kSubscriptionFields =
    " callbackUrl clientName group zones addressFrom lifetimeSeconds renewSeconds periodSeconds "
    "recreate fields";
constexpr const char* kHalfGiven = "give both api and url, or neither";

}  // namespace

FeedKind SubscribingKind(ApiMaker make) {
  const auto read = [make = std::move(make)](const Json& json, Feed& feed) {
    if (UrlAt(json, "url").empty()) throw InputError(kHalfGiven);
    const auto settings = SubscriptionSettings::FromJson(json, feed, UrlAt(json, "url"));
    feed.sources.emplace_back([make, settings](const SourceContext& context) {
      std::unique_ptr<SubscriptionApi> api = make(settings);
      auto authorizer = AuthorizerFor(context.feed, context.clock, api->prefers_http2());
      return std::make_unique<Subscriber>(context, context.feed.name, std::move(api),
                                          std::move(authorizer));
    });
  };
  return {.fields = std::string(kHttpFields) + kSubscriptionFields, .read = read};
}

FeedKind SteeringKind() {
  FeedKind kind = SubscribingKind(MakeTrafficInfluence);
  kind.read = [read = kind.read](const Json& json, Feed& feed) {
    read(json, feed);
    feed.silence = {};
  };
  return kind;
}

FeedKind ListeningKind() {
  const auto read = [](const Json& json, Feed& /*feed*/) {
    if (!UrlAt(json, "url").empty()) throw InputError(kHalfGiven);
  };
  return {.fields = std::string(kHttpFields) + kSubscriptionFields, .read = read};
}

}  // namespace edgeroam::agent
