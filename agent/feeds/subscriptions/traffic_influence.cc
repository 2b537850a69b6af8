// 3GPP TS 29.522's TrafficInfluence: a subscription for each user of a service, which routes its
// traffic to the site that serves it.

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "feeds/subscriptions/apis.h"

namespace edgeroam::agent {
namespace {

// Where the instance that takes most of the user's requests serves from.
const directory::Site* ServingSite(const Directory& directory, const std::string& key,
                                   const directory::Route& route) {
  const auto most =
      std::ranges::max_element(route.instances, {}, [](const auto& share) { return share.second; });
  const directory::Instance* instance = Find(
      directory.instances, most == route.instances.end() ? ServiceKeyOf(key) + "/" : most->first);
  return instance ? Find(directory.sites, instance->site) : nullptr;
}

// What a subscription is about, without what may change in it.
Json SteeredTraffic(const Subscription& subscription) {
  Json body = Json::parse(subscription.body);
  for (const char* field : {"trafficRoutes", "notificationDestination", "suppFeat"}) {
    body.erase(field);
  }
  return body;
}

class TrafficInfluence final : public SubscriptionApi {
 public:
  using SubscriptionApi::SubscriptionApi;

  Directory Select(const Directory& directory) const override { return directory; }

  Wanted Want(const Directory& directory, const std::string& callback) const override {
    Wanted wanted;
    for (const auto& [key, route] : directory.routes) {
      const directory::Service* service = Find(directory.services, ServiceKeyOf(key));
      const directory::User* user = directory.UserOf(key);
      const directory::Site* site = ServingSite(directory, key, route);
      if (!service || service->application_id.empty() || !user || !site ||
          site->traffic_route.empty()) {
        continue;
      }
      Json body = SubjectOf(*user);
      if (body.is_null()) {
        ++wanted.unfollowed;
        continue;
      }
      // free5gc passes the last two on to its PCF, which refuses a session without them.
      body.update({{"afAppId", service->application_id},
                   {"trafficRoutes", Json::array({Json::parse(site->traffic_route)})},
                   {"notificationDestination", callback},
                   {"suppFeat", "1"}});
      wanted.subscriptions[key] = Make(OwnCollection(), "", std::move(body));
    }
    return wanted;
  }

  std::optional<kube::Request> Renewal(const Subscription& subscription, const std::string& address,
                                       Time /*now*/) const override {
    return Call("PATCH", address, "merge-patch+json", {{"trafficRoutes", RoutesOf(subscription)}});
  }

  bool CanChange(const Subscription& held, const Subscription& wanted) const override {
    return held.collection == wanted.collection && SteeredTraffic(held) == SteeredTraffic(wanted);
  }

  // It has no expiry.
  bool Lasts(const Subscription& wanted, const Json& there) const override {
    return At(there, {"trafficRoutes"}) == RoutesOf(wanted);
  }

  bool IsEarlierCopy(const Subscription& subscription, const Json& listed) const override {
    const Json ours = Json::parse(subscription.body);
    return std::ranges::all_of(
        std::array{"afAppId", "ipv4Addr", "ipv6Addr", "gpsi"},
        [&](const char* field) { return At(ours, {field}) == At(listed, {field}); });
  }

  Duration shortest_round() const override { return std::chrono::milliseconds(100); }

 private:
  static Json RoutesOf(const Subscription& subscription) {
    return At(Json::parse(subscription.body), {"trafficRoutes"});
  }

  static Json SubjectOf(const directory::User& user) {
    if (const std::string ip = IdentityOf(user, "ip"); !ip.empty()) {
      return {{ip.find(':') == std::string::npos ? "ipv4Addr" : "ipv6Addr", ip}};
    }
    if (const std::string number = IdentityOf(user, "msisdn"); !number.empty()) {
      return {{"gpsi", "msisdn-" + number}};
    }
    const std::string id = IdentityOf(user, "externalId");
    return id.find('@') == std::string::npos ? Json() : Json{{"gpsi", "extid-" + id}};
  }
};

}  // namespace

std::unique_ptr<SubscriptionApi> MakeTrafficInfluence(SubscriptionSettings settings) {
  return std::make_unique<TrafficInfluence>(std::move(settings));
}

}  // namespace edgeroam::agent
