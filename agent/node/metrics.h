// The agent's Prometheus metrics. Thread-safe.

#ifndef EDGEROAM_AGENT_NODE_METRICS_H_
#define EDGEROAM_AGENT_NODE_METRICS_H_

#include <map>
#include <memory>
#include <string>

namespace prometheus {
class Registry;
}  // namespace prometheus

namespace edgeroam::agent {

struct Metric {
  const char* name;
  const char* help;
};

// Labels take only words of our own and the names of feeds, so their number is bounded. A feed has
// one status at a time.
namespace metric {
inline constexpr Metric kReports{"edgeroam_agent_reports_total",
                                 "What feeds sent, as Report or by why it was none."};
inline constexpr Metric kForwarded{"edgeroam_agent_forwarded_total",
                                   "Events, as Accepted, by the operator's reason, or as Dropped."};
inline constexpr Metric kSubscriptionCalls{"edgeroam_agent_subscription_calls_total",
                                           "Calls to feeds' servers, by result."};
inline constexpr Metric kTransfers{"edgeroam_agent_transfers_total",
                                   "Transfers of state to this node, by result."};
inline constexpr Metric kStateBytes{"edgeroam_agent_state_bytes_total",
                                    "State received, as sent and as imported."};
inline constexpr Metric kBackups{"edgeroam_agent_backups_total",
                                 "Backups of this node's instances, by result."};
inline constexpr Metric kRestores{"edgeroam_agent_restores_total",
                                  "Tries to restore an instance from its backups, by result."};
inline constexpr Metric kDatagrams{"edgeroam_agent_datagrams_total",
                                   "UDP datagrams, by where they were sent or why they were not."};
inline constexpr Metric kFlows{"edgeroam_agent_udp_flows", "UDP flows that pass this agent."};
inline constexpr Metric kCertificates{"edgeroam_agent_certificates",
                                      "Services' certificates, as loaded or refused by HAProxy."};
inline constexpr Metric kUnsent{"edgeroam_agent_unsent_positions",
                                "Positions in the spool that the operator has yet to take."};
inline constexpr Metric kSubscriptions{
    "edgeroam_agent_subscriptions",
    "Subscriptions that are wanted and held, and users that cannot be followed."};
inline constexpr Metric kFeedStatus{"edgeroam_agent_feed_status",
                                    "A feed's status at this agent, and the reason for it."};
inline constexpr Metric kFeedHealthy{"edgeroam_agent_feed_healthy",
                                     "Whether a feed works here, and has lately given a position."};
inline constexpr Metric kConnected{"edgeroam_agent_connected",
                                   "Whether the last call to the operator or to HAProxy worked."};
}  // namespace metric

class Metrics {
 public:
  using Labels = std::map<std::string, std::string>;

  Metrics();
  ~Metrics();

  void Count(const Metric& counter, const Labels& labels, size_t amount = 1);
  void Set(const Metric& gauge, const Labels& labels, size_t value);
  void Remove(const Metric& gauge, const Labels& labels);

  // In the text exposition format.
  std::string Render() const;

 private:
  std::unique_ptr<prometheus::Registry> registry_;  // It gives the same family for the same name.
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_NODE_METRICS_H_
