// The standard APIs that a feed can subscribe to.

#ifndef EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_APIS_H_
#define EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_APIS_H_

#include <functional>
#include <memory>

#include "feeds/kinds.h"
#include "feeds/subscriptions/api.h"

namespace edgeroam::agent {

using ApiMaker = std::function<std::unique_ptr<SubscriptionApi>(SubscriptionSettings)>;

std::unique_ptr<SubscriptionApi> MakeMec012(SubscriptionSettings settings);
std::unique_ptr<SubscriptionApi> MakeMec013(SubscriptionSettings settings);
std::unique_ptr<SubscriptionApi> MakeNef(SubscriptionSettings settings);
std::unique_ptr<SubscriptionApi> MakeAmf(SubscriptionSettings settings);
std::unique_ptr<SubscriptionApi> MakeTrafficInfluence(SubscriptionSettings settings);

// The UUID by which a core knows the feed. Any will do, so long as it stays the same.
std::string NetworkFunctionId(const std::string& feed);

FeedKind SubscribingKind(ApiMaker make);
// TrafficInfluence sends nothing to the agent, but is kept up like the others.
FeedKind SteeringKind();
// A feed with no `api`. It takes the same fields, and has no use for them.
FeedKind ListeningKind();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_SUBSCRIPTIONS_APIS_H_
