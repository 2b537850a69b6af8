// Whether the chart's Services get an address, and show gateways who their clients are.

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "api/neighbours.h"
#include "api/pod.h"
#include "base/text.h"
#include "commands/doctor/checks.h"
#include "commands/doctor/platform.h"

namespace edgeroam::commands {
namespace {

constexpr std::chrono::minutes kTimeToProvision(5);

bool IsLoadBalancer(const Json& service) { return At(service, {"spec", "type"}) == "LoadBalancer"; }

// As in: kube-system/traefik has port 80
std::vector<std::string> RivalsForPorts(Connection& cluster, const Json& service) {
  std::vector<std::string> rivals;
  for (const Json& other :
       cluster.List(api::CoreService::kType, "", "", "spec.type=LoadBalancer")) {
    const std::string key = kube::Meta::FromJson(other).key();
    if (key == kube::Meta::FromJson(service).key()) continue;
    for (const Json& port : At(other, {"spec", "ports"})) {
      const auto is_same = [&](const Json& ours) { return ours["port"] == port["port"]; };
      if (std::ranges::any_of(At(service, {"spec", "ports"}), is_same)) {
        rivals.push_back(fmt::format("{} has port {}", key, IntAt(port, {"port"})));
      }
    }
  }
  return rivals;
}

// k3s's ServiceLB takes a Service's ports on each node, with a pod that waits if one is in use.
bool WaitsForHostPorts(Connection& cluster, const kube::Meta& service) {
  const std::string labels = fmt::format(
      "svccontroller.k3s.cattle.io/svcnamespace={},svccontroller.k3s.cattle.io/svcname={}",
      service.ns, service.name);
  const Json pods = cluster.List(api::Pod::kType, "kube-system", labels);
  return std::ranges::any_of(pods, [](const Json& pod) {
    return api::Pod::FromJson(pod).trouble.find("free ports") != std::string::npos;
  });
}

// `values` is where the chart has the Service's settings.
std::optional<Finding> CheckAddress(Connection& cluster, const Json& service,
                                    const std::string& values) {
  if (!IsLoadBalancer(service)) return std::nullopt;
  const kube::Meta meta = kube::Meta::FromJson(service);
  if (WaitsForHostPorts(cluster, meta)) {
    const std::vector<std::string> rivals = RivalsForPorts(cluster, service);
    return Finding{.problem = fmt::format(
                       "k3s cannot open the ports of Service {} on every node: {}", meta.name,
                       rivals.empty() ? "a pod has one of them" : Join(rivals, ", ")),
                   .remedy = fmt::format("set {}.port to a free one, or free that port", values)};
  }
  if (!At(service, {"status", "loadBalancer", "ingress"}).empty()) return std::nullopt;
  const std::string warning = LatestWarning(cluster, service);
  const Time created = kube::TimeAt(service, {"metadata", "creationTimestamp"}).value_or(Time());
  return Finding{.is_fault = !warning.empty() || Clock::System().Now() - created > kTimeToProvision,
                 .problem = fmt::format("the LoadBalancer of Service {} is pending{}", meta.name,
                                        warning.empty() ? "" : ": " + warning),
                 .remedy = fmt::format(
                     "run a load balancer's controller, and name it in {0}.loadBalancerClass "
                     "if it is not the default; or set {0}.type to NodePort",
                     values)};
}

bool GatewayHas(const Json& agents, std::string_view variable) {
  const auto has_it = [&](const Json& container) {
    return std::ranges::any_of(At(container, {"env"}), [&](const Json& one) {
      return StringAt(one, {"name"}) == variable;
    });
  };
  return std::ranges::any_of(At(agents, {"spec", "template", "spec", "containers"}), has_it);
}

std::optional<Finding> CheckClientAddresses(const Json& service, const Json& agents) {
  const bool sends_proxy = IsLoadBalancer(service) && SendsProxyProtocol(service);
  // A proxy that is set up outside Kubernetes leaves no annotation.
  if (GatewayHas(agents, "EDGEROAM_PROXIES")) return std::nullopt;
  if (sends_proxy) {
    return Finding{
        .problem = "the load balancer sends the PROXY protocol, which gateways do not expect",
        .remedy = "list the load balancer's addresses in agent.gateway.proxyProtocolNetworks"};
  }
  // Clients in trusted networks name the user in a header, and need no address of their own.
  const bool is_fault = !GatewayHas(agents, "EDGEROAM_TRUSTED");
  if (At(service, {"spec", "externalTrafficPolicy"}) == "Cluster") {
    return Finding{.is_fault = is_fault,
                   .problem =
                       "gateways cannot tell users apart, since their Service's "
                       "externalTrafficPolicy is Cluster and hides clients' addresses",
                   .remedy = "set it back to Local"};
  }
  const std::string why = IsLoadBalancer(service) ? WhyClientsAreHidden(service) : "";
  if (why.empty()) return std::nullopt;
  return Finding{
      .is_fault = is_fault,
      .problem =
          "gateways cannot tell users apart, since the load balancer hides clients' "
          "addresses: " +
          why,
      .remedy =
          "have it keep them through agent.service.annotations, or have it send the PROXY "
          "protocol and set agent.gateway.proxyProtocolNetworks"};
}

}  // namespace

Findings CheckLoadBalancers(Connection& cluster, const Release& release) {
  Findings findings;
  const auto add = [&](std::optional<Finding> finding) {
    if (finding) findings.push_back(*std::move(finding));
  };
  add(CheckAddress(cluster, cluster.Get(api::CoreService::kType, release.ns, release.name),
                   "ingest.service"));
  const std::string name = release.name + "-agent";
  const Json gateways = cluster.client().Find(api::CoreService::kType.Path(release.ns, name));
  if (gateways.is_null()) return findings;
  add(CheckAddress(cluster, gateways, "agent.service"));
  const Json udp =
      cluster.client().Find(api::CoreService::kType.Path(release.ns, release.name + "-udp"));
  if (!udp.is_null()) add(CheckAddress(cluster, udp, "agent.udpService"));
  add(CheckClientAddresses(gateways, cluster.client().Find(kDaemonSet.Path(release.ns, name))));
  return findings;
}

}  // namespace edgeroam::commands
