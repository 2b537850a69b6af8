// What a feed does to get positions, beyond taking what is posted to it: it subscribes, polls,
// connects or listens. Each source runs on a thread of its own, so that none can hold up another.

#ifndef EDGEROAM_AGENT_FEEDS_SOURCE_H_
#define EDGEROAM_AGENT_FEEDS_SOURCE_H_

#include <functional>
#include <stop_token>
#include <string>

#include "feeds/intake.h"
#include "node/node_cache.h"

namespace edgeroam::agent {

// All of it outlives the source.
struct SourceContext {
  // Whether this is the one agent that calls out for the feed. It tells `health` too.
  bool Leads() const {
    const bool leads = cache.Read([&](const NodeState& state) { return state.Leads(feed.site); });
    health.SetStandby(!leads);
    return leads;
  }

  Clock& clock;
  const NodeCache& cache;
  Metrics& metrics;
  const Feed& feed;
  FeedHealth& health;
  Intake& intake;
  std::string data_directory;
  std::string address;                    // the pod's
  std::function<std::string()> callback;  // where a server is to post; it throws InputError
};

class FeedSource {
 public:
  virtual ~FeedSource() = default;

  // Works until it is stopped. What goes wrong meanwhile is for the feed's health, and tried again.
  virtual void Run(const std::stop_token& stop) = 0;

  // These two are called from other threads. A notification has said that a subscription ends.
  virtual void OnSubscriptionEnds() {}
  // The user that a subscription is about, by its address. Empty if that is not known.
  virtual std::string UserOfSubscription(const std::string& /*address*/) const { return ""; }
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_SOURCE_H_
