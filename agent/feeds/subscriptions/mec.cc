// ETSI GS MEC 012's cell changes, and MEC 013's location events.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "feeds/subscriptions/apis.h"

namespace edgeroam::agent {
namespace {

Json DeadlineOf(Time expiry) {
  return {{"seconds", std::chrono::floor<std::chrono::seconds>(expiry).time_since_epoch().count()},
          {"nanoSeconds", 0}};
}

class CellChanges final : public SubscriptionApi {
 public:
  using SubscriptionApi::SubscriptionApi;

  Directory Select(const Directory& /*directory*/) const override { return {}; }

  // Unless every status is asked for, only completed handovers come.
  Wanted Want(const Directory& /*directory*/, const std::string& callback) const override {
    Wanted wanted;
    if (settings().version == 1) {
      const Json statuses = {"IN_PREPARATION", "IN_EXECUTION", "COMPLETED", "REJECTED",
                             "CANCELLED"};
      wanted.subscriptions["all"] =
          Make("/subscriptions/cell_change", "CellChangeSubscription",
               {{"callbackReference", callback}, {"filterCriteria", {{"hoStatus", statuses}}}});
    } else {
      wanted.subscriptions["all"] =
          Make("/subscriptions", "",
               {{"subscriptionType", "CellChangeSubscription"},
                {"callbackReference", callback},
                {"filterCriteriaAssocHo", {{"hoStatus", {1, 2, 3, 4, 5}}}}});
    }
    return wanted;
  }

 protected:
  void AddExpiry(Json& body, Time expiry) const override {
    body["expiryDeadline"] = DeadlineOf(expiry);
  }

  void AddOwnAddress(Json& body, const std::string& address) const override {
    body["_links"]["self"] = settings().version == 1 ? Json(address) : Json{{"href", address}};
  }
};

class Locations final : public SubscriptionApi {
 public:
  using SubscriptionApi::SubscriptionApi;

  // The standard names a terminal as acr:ADDRESS. AdvantEDGE takes a subscription for that too,
  // and then compares it with the bare name. So the server is asked how it names one of ours.
  void Prepare(FeedClient& client, const Directory& directory, Instant now,
               const std::stop_token& stop) override {
    if (!form_.empty() || !settings().zones.empty() || directory.users.empty() ||
        now < next_query_) {
      return;
    }
    next_query_ = now + settings().renewal;
    const auto turn = static_cast<ptrdiff_t>(queries_++ % directory.users.size());
    const directory::User& user = std::next(directory.users.begin(), turn)->second;
    if (IdentityOf(user, "ip").empty()) return;
    for (const char* form : {"acr", "ip", "externalId"}) {
      const std::string address = AddressOf(user, form);
      const kube::Response reply = client.Send(
          {.path = settings().url + "/queries/users?address=" + kube::UrlEncode(address),
           .stop = stop});
      if (IsSuccess(reply) && reply.body.find("ccessPointId") != std::string::npos &&
          reply.body.find(Dump(address)) != std::string::npos) {
        form_ = form;
        return;
      }
    }
  }

  Wanted Want(const Directory& directory, const std::string& callback) const override {
    Wanted wanted;
    for (const std::string& zone : settings().zones) {
      wanted.subscriptions[zone] = For(/*zonal=*/true, zone, callback);
    }
    if (!settings().zones.empty()) return wanted;
    for (const auto& [key, user] : directory.users) {
      if (const std::string address = AddressOf(user, form_); address.empty()) {
        ++wanted.unfollowed;
      } else {
        wanted.subscriptions[key] = For(/*zonal=*/false, address, callback);
      }
    }
    return wanted;
  }

 protected:
  void AddExpiry(Json& body, Time expiry) const override {
    if (settings().version == 3) {
      body["expiryDeadline"] = DeadlineOf(expiry);
    } else if (body.contains("zoneId")) {
      body["duration"] = settings().lifetime.count();
    }
  }

  void AddOwnAddress(Json& body, const std::string& address) const override {
    (settings().version == 3 ? body["_links"]["self"]["href"] : body["resourceURL"]) = address;
  }

 private:
  static std::string AddressOf(const directory::User& user, std::string_view form) {
    const std::string ip = IdentityOf(user, "ip");
    std::string name = IdentityOf(user, "externalId");
    if (ip.empty() || (form == "externalId" && !name.empty())) return name;
    return form.empty() || form == "acr" ? "acr:" + ip : ip;
  }

  Subscription For(bool zonal, const std::string& value, const std::string& callback) const {
    Json body = {{zonal ? "zoneId" : "address", value}};
    if (settings().version == 3) {
      body.update({{"subscriptionType",
                    zonal ? "ZoneLocationEventSubscription" : "UserLocationEventSubscription"},
                   {"callbackReference", callback}});
      return Make(zonal ? "/subscriptions/zones" : "/subscriptions/users",
                  zonal ? "zoneLocationEventSubscription" : "userLocationEventSubscription", body);
    }
    // A move between zones is a Leaving and then an Entering.
    body.update({{"callbackReference", {{"notifyURL", callback}}},
                 {"userEventCriteria", Json::array({"Entering", "Transferring"})}});
    return Make(zonal ? "/subscriptions/zonalTraffic" : "/subscriptions/userTracking",
                zonal ? "zonalTrafficSubscription" : "userTrackingSubscription", body);
  }

  std::string form_ = settings().address_form;
  Instant next_query_;
  size_t queries_ = 0;
};

}  // namespace

std::unique_ptr<SubscriptionApi> MakeMec012(SubscriptionSettings settings) {
  return std::make_unique<CellChanges>(std::move(settings));
}

std::unique_ptr<SubscriptionApi> MakeMec013(SubscriptionSettings settings) {
  return std::make_unique<Locations>(std::move(settings));
}

}  // namespace edgeroam::agent
