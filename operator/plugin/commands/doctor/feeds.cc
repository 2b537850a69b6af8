// Whether the agents hear from the network, by their metrics.

#include <fmt/core.h>

#include "commands/doctor/checks.h"
#include "commands/live/agent_metrics.h"

namespace edgeroam::commands {
namespace {

class FeedCheck {
 public:
  explicit FeedCheck(const Release& release) : release_(release) {}

  void Visit(const AgentReport& report) {
    const api::Pod& agent = report.pod;
    const std::string logs =
        fmt::format("read kubectl -n {} logs {} -c agent", release_.ns, agent.meta.name);
    Metrics metrics = ParseMetrics(report.metrics);
    const bool has_no_route =
        report.reach && !(report.reach->dns && report.reach->operator_service);
    for (const auto& [labels, connected] : metrics["connected"]) {
      // CheckAgents says more of a missing route.
      if (connected != 0 || (has_no_route && labels.at("to") == "operator")) continue;
      findings_.push_back({.problem = fmt::format("the agent on {} cannot reach its {}", agent.node,
                                                  labels.at("to")),
                           .remedy = logs});
    }
    Series& subscriptions = metrics["subscriptions"];
    for (const auto& [labels, held] : Series(subscriptions)) {
      const double wanted = subscriptions[{{"feed", labels.at("feed")}, {"state", "wanted"}}];
      if (labels.at("state") == "unfollowed" && held > 0) {
        findings_.push_back(
            {.is_fault = false,
             .problem = fmt::format("feed {} cannot follow {} users", labels.at("feed"), held),
             .remedy = "give their MobileUsers an msisdn, an ip, or an externalId such as "
                       "name@example.org"});
      }
      // An agent that gives its feeds' status says why, too.
      if (labels.at("state") != "held" || held >= wanted || !metrics["feed_status"].empty()) {
        continue;
      }
      findings_.push_back(
          {.problem =
               fmt::format("feed {} holds {} of {} subscriptions", labels.at("feed"), held, wanted),
           .remedy = "correct its url or credentials; for the server's answer, " + logs});
    }
    for (const auto& [labels, count] : metrics["reports_total"]) reports_[labels] += count;
    for (const auto& [labels, count] : metrics["forwarded_total"]) reports_[labels] += count;
    for (const auto& [labels, one] : metrics["feed_status"]) {
      statuses_[labels.at("feed")][labels.at("status")] = {labels.at("reason"), logs};
    }
    knows_all_ = knows_all_ && !report.metrics.empty();
  }

  // An agent could not be asked.
  void Miss() { knows_all_ = false; }

  Findings Finish() && {
    for (const auto& [feed, statuses] : statuses_) Judge(feed, statuses);
    const StringMap remedies{
        {"WrongSecret", "give every access point the shared secret of the feed's Secret"},
        {"AdmissionLimit", "raise the feed's admit.limit, or lower its admit.expireSeconds"},
        {"AdmissionFailed", "the operator's log says why it cannot create MobileUsers"},
        {"Unauthorized", "have the sender use the Secret's feed-token"},
        {"UnknownFeed", "post to /feeds/default, or to a feed in the chart's agent.feeds"},
        {"Unreadable", "have the sender post JSON of at most 1 MiB"},
        {"Malformed", "try a payload with kubectl edgeroam decode FILE"},
        {"UnknownFormat", "try a payload with kubectl edgeroam decode FILE"}};
    for (const auto& [labels, count] : reports_) {
      const auto remedy = remedies.find(labels.at("result"));
      if (remedy == remedies.end()) continue;
      const std::string feed = labels.contains("feed") ? labels.at("feed") : "";
      findings_.push_back(
          {.is_fault = false,
           .problem = fmt::format("{} notifications{} have been refused as {}", count,
                                  feed.empty() ? "" : " of feed " + feed, remedy->first),
           .remedy = remedy->second});
    }
    return std::move(findings_);
  }

 private:
  struct Status {
    std::string reason;
    std::string logs;  // how to read those of an agent that has it
  };
  using Statuses = std::map<std::string, Status>;  // by the word

  // Most agents hear nothing of a feed that works, since its senders go to others.
  void Judge(const std::string& feed, const Statuses& statuses) {
    const auto add = [&](const char* word, bool is_fault, const char* verb, const char* remedy) {
      const auto status = statuses.find(word);
      if (status == statuses.end()) return false;
      findings_.push_back(
          {.is_fault = is_fault,
           .problem = fmt::format("feed {} {}: {}", feed, verb, status->second.reason),
           .remedy = fmt::format("{}; for more, {}", remedy, status->second.logs)});
      return true;
    };
    if (add("Failing", true, "does not work", "correct its settings or its Secret") ||
        statuses.contains("Healthy") || !knows_all_ ||
        // Anybody can send something wrong to the feed that is always there.
        add("Refusing", feed != "default", "refuses all that it is sent",
            "correct the sender, or the feed's settings") ||
        add("Silent", false, "hears nothing",
            "see that its sender has users, and reaches an agent")) {
      return;
    }
    findings_.push_back({.problem = fmt::format("no agent takes feed {}", feed),
                         .remedy = "name an EdgeSite that has an agent as its site, or none"});
  }

  const Release& release_;
  std::map<std::string, Statuses> statuses_;  // by feed
  bool knows_all_ = true;
  Series reports_;
  Findings findings_;
};

}  // namespace

Findings CheckFeeds(const Release& release, const std::vector<AgentReport>& agents) {
  if (agents.empty()) {
    return {{.is_fault = false,
             .problem = "no agent runs, so there are neither feeds nor gateways",
             .remedy = "set agent.enabled, and an agent.nodeSelector that matches the edge nodes"}};
  }
  FeedCheck check(release);
  for (const AgentReport& agent : agents) {
    if (agent.pod.ready) {
      check.Visit(agent);
    } else {
      check.Miss();
    }
  }
  return std::move(check).Finish();
}

}  // namespace edgeroam::commands
