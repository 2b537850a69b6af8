// 3GPP TS 29.122's monitoring events.

#include <fmt/core.h>

#include <limits>
#include <nlohmann/json.hpp>

#include "base/timestamp.h"
#include "feeds/subscriptions/apis.h"

namespace edgeroam::agent {
namespace {

class MonitoringEvents final : public SubscriptionApi {
 public:
  using SubscriptionApi::SubscriptionApi;

  Wanted Want(const Directory& directory, const std::string& callback) const override {
    Wanted wanted;
    if (!settings().group.empty()) {
      wanted.subscriptions["all"] = For({{"externalGroupId", settings().group}}, callback);
      return wanted;
    }
    for (const auto& [key, user] : directory.users) {
      if (Json subject = SubjectOf(user); subject.is_null()) {
        ++wanted.unfollowed;
      } else {
        // A report need not name its user, and only this agent knows the subscriptions' ids.
        wanted.subscriptions[key] =
            For(std::move(subject),
                settings().shares_callback ? fmt::format("{}/users/{}", callback, key) : callback);
      }
    }
    return wanted;
  }

 protected:
  void AddExpiry(Json& body, Time expiry) const override {
    body["monitorExpireTime"] = FormatTimestamp(expiry);
  }

 private:
  // A NEF hides the SUPI from its clients, and so takes none.
  static Json SubjectOf(const directory::User& user) {
    if (const std::string id = IdentityOf(user, "externalId"); id.find('@') != std::string::npos) {
      return {{"externalId", id}};
    }
    if (const std::string number = IdentityOf(user, "msisdn"); !number.empty()) {
      return {{"msisdn", number}};
    }
    const std::string ip = IdentityOf(user, "ip");
    if (ip.empty() || ip.find('/') != std::string::npos) return nullptr;
    return {{ip.find(':') == std::string::npos ? "ipv4Addr" : "ipv6Addr", ip}};
  }

  Subscription For(Json body, const std::string& callback) const {
    body.update({{"notificationDestination", callback},
                 {"monitoringType", "LOCATION_REPORTING"},
                 {"locationType", "CURRENT_LOCATION"},
                 {"accuracy", "CGI_ECGI"},
                 {"immediateRep", true},
                 {"maximumNumberOfReports", std::numeric_limits<int32_t>::max()}});
    return Make(OwnCollection(), "", std::move(body));
  }
};

}  // namespace

std::unique_ptr<SubscriptionApi> MakeNef(SubscriptionSettings settings) {
  return std::make_unique<MonitoringEvents>(std::move(settings));
}

}  // namespace edgeroam::agent
