// What one API's subscriptions look like. Not thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_API_H_
#define EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_API_H_

#include <chrono>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "feeds/http/feed_client.h"
#include "node/node_state.h"

namespace edgeroam::agent {

struct SubscriptionSettings {
  // Throws InputError, naming the field.
  static SubscriptionSettings FromJson(const Json& json, const Feed& feed, std::string url);

  std::string feed;
  std::string url;  // the API's root, which ends in its version
  int version = 0;
  std::string client_name = "edgeroam";  // scsAsId, or afId
  std::string group;
  std::vector<std::string> zones;
  std::string address_form;            // of MEC 013; empty to ask the server
  bool shares_callback = false;        // notifications may come to any agent
  std::chrono::seconds lifetime{600};  // zero to ask for no expiry
  std::chrono::seconds renewal{60};
  Duration period = std::chrono::seconds(2);  // of asking a server that never notifies
  bool polls = false;                         // it is known to be one
  bool recreate = false;                      // renew by deleting and creating
  std::string fields;                         // a JSON merge patch for each subscription, or empty
};

struct Subscription {
  std::string collection;  // under the API's root
  std::string body;        // JSON, without its expiry or its own address

  bool operator==(const Subscription&) const = default;
};

struct Wanted {
  // By what each is about: a zone, "all", or the key of a user or of a route.
  std::map<std::string, Subscription> subscriptions;
  size_t unfollowed = 0;  // the users that have no identity which this API takes
};

class SubscriptionApi {
 public:
  explicit SubscriptionApi(SubscriptionSettings settings) : settings_(std::move(settings)) {}
  virtual ~SubscriptionApi() = default;

  const SubscriptionSettings& settings() const { return settings_; }

  // A copy of what Want reads, so that the cache is not locked while thousands of bodies are made.
  virtual Directory Select(const Directory& directory) const { return {.users = directory.users}; }
  // Asks the server what Want has to know, if anything. Throws std::runtime_error.
  virtual void Prepare(FeedClient& /*client*/, const Directory& /*directory*/, Instant /*now*/,
                       const std::stop_token& /*stop*/) {}
  virtual Wanted Want(const Directory& directory, const std::string& callback) const = 0;

  kube::Request Creation(const Subscription& subscription, Time now) const;
  // For the one at `address`. Nothing if it can only be made again.
  virtual std::optional<kube::Request> Renewal(const Subscription& subscription,
                                               const std::string& address, Time now) const;
  // Whether a renewal can turn the one into the other.
  virtual bool CanChange(const Subscription& held, const Subscription& wanted) const {
    return held == wanted;
  }
  // Whether one that the server has is as it should be, with no renewal. `there` may be null.
  virtual bool Lasts(const Subscription& /*wanted*/, const Json& /*there*/) const { return false; }
  // Whether one that the server lists is of this feed, and about the same subject.
  virtual bool IsEarlierCopy(const Subscription& subscription, const Json& listed) const;
  // Whether what the server shows is plainly about somebody else, or is another client's.
  bool IsAnothers(const Subscription& subscription, const Json& there) const;

  virtual bool can_read() const { return true; }  // one subscription, by GET
  virtual bool prefers_http2() const { return false; }
  virtual Duration shortest_round() const { return std::chrono::milliseconds(500); }

 protected:
  // With the feed's `fields`. Some APIs wrap a body in the name of its type.
  Subscription Make(std::string collection, const std::string& wrapper, Json body) const;
  std::string OwnCollection() const;
  Json WithExpiry(const Subscription& subscription, Time now) const;
  // Both get a body without its wrapper.
  virtual void AddExpiry(Json& /*body*/, Time /*expiry*/) const {}
  virtual void AddOwnAddress(Json& /*body*/, const std::string& /*address*/) const {}

  static kube::Request Call(std::string method, std::string url, std::string_view type,
                            const Json& body);
  static std::string IdentityOf(const directory::User& user, std::string_view kind);

 private:
  const SubscriptionSettings settings_;
};

// The last segment of the address in a reply, or empty. The rest is not used: it may have no
// scheme, or name a host that cannot be reached from here.
std::string IdOf(const Json& resource, const std::string& location = "");

// When the server says that it will end a subscription.
std::optional<Time> ExpiryOf(const Json& resource);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_API_H_
