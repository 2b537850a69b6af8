// 3GPP TS 29.518's event exposure.

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/timestamp.h"
#include "feeds/subscriptions/apis.h"
#include "model/snapshot.h"

namespace edgeroam::agent {
namespace {

class AmfEvents final : public SubscriptionApi {
 public:
  using SubscriptionApi::SubscriptionApi;

  Directory Select(const Directory& /*directory*/) const override { return {}; }

  Wanted Want(const Directory& /*directory*/, const std::string& callback) const override {
    const Json event = {
        {"type", "LOCATION_REPORT"}, {"immediateFlag", true}, {"locationFilterList", {"CELL_ID"}}};
    Json body = {{"eventList", Json::array({event})},
                 {"eventNotifyUri", callback},
                 {"notifyCorrelationId", settings().feed},
                 {"nfId", NetworkFunctionId(settings().feed)},
                 {"options", {{"trigger", "CONTINUOUS"}}}};
    const std::string& group = settings().group;
    body.update(group.empty() ? Json{{"anyUE", true}} : Json{{"groupId", group}});
    return {.subscriptions = {{"all", Make("/subscriptions", "subscription", body)}}};
  }

  // It has nothing but its expiry to renew by.
  std::optional<kube::Request> Renewal(const Subscription& subscription, const std::string& address,
                                       Time now) const override {
    if (settings().lifetime.count() == 0) return std::nullopt;
    const Json body = WithExpiry(subscription, now);
    const Json replace = {{"op", "replace"},
                          {"path", "/options/expiry"},
                          {"value", At(body, {"subscription", "options", "expiry"})}};
    return Call("PATCH", address, "json-patch+json", Json::array({replace}));
  }

  bool can_read() const override { return false; }
  bool prefers_http2() const override { return true; }
  Duration shortest_round() const override { return std::chrono::milliseconds(100); }

 protected:
  void AddExpiry(Json& body, Time expiry) const override {
    body["options"]["expiry"] = FormatTimestamp(expiry);
  }
};

}  // namespace

std::string NetworkFunctionId(const std::string& feed) {
  return fmt::format("ed6e70a3-0000-4000-8000-{:012x}", model::IdOf(feed) >> 16);
}

std::unique_ptr<SubscriptionApi> MakeAmf(SubscriptionSettings settings) {
  return std::make_unique<AmfEvents>(std::move(settings));
}

}  // namespace edgeroam::agent
