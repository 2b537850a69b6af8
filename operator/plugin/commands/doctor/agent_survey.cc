#include "commands/doctor/agent_survey.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <nlohmann/json.hpp>

#include "api/names.h"
#include "base/text.h"
#include "commands/live/kubectl.h"

namespace edgeroam::commands {
namespace {

using namespace std::chrono_literals;

constexpr size_t kMostPeers = 8;
constexpr size_t kAgentsAtOnce = 8;
constexpr std::string_view kEndOfSurvey = "end of survey";

// For the bash of the gateway's container, which runs even while the agent's does not. Its
// arguments are the pod's address, the operator's name and port, and NODE ADDRESS PORT for each
// peer's port. An agent listens only on its pod's address, where no port-forward gets.
constexpr const char* kSurveyScript = R"(
try() { timeout 4 bash -c ': <"/dev/tcp/$0/$1"' "$2" "$3" 2>/dev/null || echo "no $1"; }
own=$1 operator=$2 port=$3
shift 3
if [ -z "$KUBERNETES_SERVICE_HOST" ]; then echo "no api-address"; else
  try api "$KUBERNETES_SERVICE_HOST" "$KUBERNETES_SERVICE_PORT" &
fi
if found=$(timeout 6 getent ahosts "$operator"); then try operator "${found%% *}" "$port"; else echo "no dns"; fi &
while [ $# -gt 0 ]; do try "peer $1 $3" "$2" "$3" & shift 3; done
wait
timeout 4 bash -c 'exec 3<>"/dev/tcp/$0/8080" && printf "GET /metrics HTTP/1.0\r\n\r\n" >&3 && cat <&3' "$own" 2>/dev/null
echo
echo end of survey)";

bool GatewayRuns(const Json& pod) {
  return std::ranges::any_of(At(pod, {"status", "containerStatuses"}), [](const Json& one) {
    return At(one, {"name"}) == "gateway" && !At(one, {"state", "running"}).is_null();
  });
}

class Survey {
 public:
  Survey(Connection& cluster, const Release& release)
      : cluster_(cluster),
        release_(release),
        pods_(cluster.List(api::Pod::kType, release.ns,
                           fmt::format("{}={}", api::label::kAgent, release.name))),
        is_narrowed_(IsPortNarrowed(cluster, release.ns, release.name + "-agent", "metrics")) {
    std::erase_if(pods_.get_ref<Json::array_t&>(),
                  [](const Json& pod) { return !api::Pod::FromJson(pod).live(); });
    for (const Json& pod : pods_) reports_.push_back({.pod = api::Pod::FromJson(pod)});
  }

  std::vector<AgentReport> Run() && {
    std::atomic<size_t> next = 0;
    std::vector<std::future<void>> workers(std::min(kAgentsAtOnce, reports_.size()));
    for (std::future<void>& worker : workers) {
      worker = std::async(std::launch::async, [&] {
        for (size_t i = next++; i < reports_.size(); i = next++) Visit(i);
      });
    }
    for (std::future<void>& worker : workers) worker.get();
    return std::move(reports_);
  }

 private:
  void Visit(size_t index) {
    AgentReport& report = reports_[index];
    // Kubernetes takes back only the Ready of a silent node's pods. Entering one would just time
    // out.
    const bool is_node_silent = report.pod.containers_ready && !report.pod.ready;
    if (GatewayRuns(pods_.at(index)) && !is_node_silent) Enter(index);
    if (!report.pod.ready || !report.metrics.empty()) return;
    try {
      report.metrics = cluster_.client().Send(
          {.path =
               api::Pod::kType.Path(release_.ns, report.pod.meta.name + ":8080") + "/proxy/metrics",
           .timeout = 5s});
    } catch (const std::runtime_error& error) {
      const auto* refusal = dynamic_cast<const kube::ApiError*>(&error);
      report.metrics_forbidden = refusal && refusal->status() == 403;
      report.why_no_metrics = error.what();
      if (is_narrowed_ && !report.metrics_forbidden) {
        report.why_no_metrics += "; the chart's NetworkPolicy admits only networkPolicy.metrics";
      }
    }
  }

  void Enter(size_t index) {
    AgentReport& report = reports_[index];
    std::vector<std::string> words{"exec", "--namespace=" + release_.ns, report.pod.meta.name};
    words.insert(words.end(), {"--container=gateway", "--", "bash", "-c", kSurveyScript, "doctor",
                               report.pod.address, release_.name + "." + release_.ns + ".svc",
                               std::to_string(release_.port)});
    for (const size_t peer : PeersToTry(index, reports_.size())) AddPortsOf(peer, words);
    try {
      const std::string output = Kubectl(cluster_.flags(), words).AwaitOutput(kEndOfSurvey, 30s);
      report.reach = ParseReach(output);
      if (output.find("edgeroam_agent_") != std::string::npos) report.metrics = output;
    } catch (const InputError& error) {
      report.why_no_reach = error.what();
    }
  }

  void AddPortsOf(size_t peer, std::vector<std::string>& words) const {
    const api::Pod& pod = reports_[peer].pod;
    if (!pod.ready) return;
    for (const Json& container : At(pods_.at(peer), {"spec", "containers"})) {
      for (const Json& port : At(container, {"ports"})) {
        const std::string name = StringAt(port, {"name"});
        if (name != "state" && !name.starts_with("peers-")) continue;
        // An agent answers no stranger's datagram, so silence there would say nothing.
        if (StringAt(port, {"protocol"}) == "UDP") continue;
        words.insert(words.end(), {pod.node, pod.address, Dump(At(port, {"containerPort"}))});
      }
    }
  }

  Connection& cluster_;
  const Release& release_;
  Json pods_;
  const bool is_narrowed_;
  std::vector<AgentReport> reports_;  // Each worker writes only the findings of its own.
};

}  // namespace

Reach ParseReach(const std::string& output) {
  Reach reach;
  for (const std::string& line : Split(output, '\n')) {
    if (line == "no api-address") reach.knows_api_server = false;
    if (line == "no api") reach.api_server = false;
    if (line == "no dns") reach.dns = false;
    if (line == "no operator") reach.operator_service = false;
    if (const std::vector<std::string> words = Split(line, ' ');
        line.starts_with("no peer ") && words.size() == 4) {
      reach.silent_ports[words[2]].push_back(words[3]);
    }
  }
  for (auto& [node, ports] : reach.silent_ports) std::ranges::sort(ports);
  return reach;
}

std::vector<size_t> PeersToTry(size_t own, size_t agents) {
  std::vector<size_t> peers(std::min(kMostPeers, agents - 1));
  for (size_t i = 0; i < peers.size(); ++i) {
    peers[i] = (own + 1 + (i * (agents - 1) / peers.size())) % agents;
  }
  return peers;
}

std::vector<AgentReport> SurveyAgents(Connection& cluster, const Release& release) {
  return Survey(cluster, release).Run();
}

}  // namespace edgeroam::commands
