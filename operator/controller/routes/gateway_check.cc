#include "routes/gateway_check.h"

#include <fmt/core.h>

namespace edgeroam::controller {
namespace {

// `field` is "tcpPort" or "udpPort". Empty if the service has that port, or asks for none.
std::string WhyNotThePort(const Cluster& cluster, const api::EdgeService& service, GatewayPort port,
                          std::string_view field, const std::optional<PortRange>& offered) {
  const int number = service.gateway.*port;
  if (number != 0 && offered && !offered->Contains(number)) {
    return fmt::format(
        "gateway.{0} {1} is not among the chart's agent.gateway.{0}s, which are {2}", field, number,
        offered->first == 0 ? "none" : fmt::format("{} to {}", offered->first, offered->last));
  }
  const ServicePtr other = HolderOfPort(cluster, service, port);
  return other ? fmt::format("gateway.{} {} belongs to the older EdgeService {}", field, number,
                             other->meta.name)
               : "";
}

std::string WhyNotCarried(const Cluster& cluster, const Offer& offer,
                          const api::EdgeService& service) {
  const api::GatewaySettings& gateway = service.gateway;
  const bool only_udp = gateway.udp_port != 0 && gateway.tcp_port == 0 && !gateway.http2 &&
                        gateway.tls_secret.empty();
  if (gateway.port.empty() && !only_udp) {
    return "the service has no TCP port; set gateway.targetPort";
  }
  if (gateway.udp_port != 0 && gateway.udp_target_port.empty()) {
    return "the service has no UDP port; set gateway.udpTargetPort";
  }
  if (!gateway.cloud_service.empty() && CloudAddress(cluster, service).empty()) {
    return fmt::format("gateway.offload names {}, which is no Service with a cluster IP",
                       gateway.cloud_service);
  }
  const std::string tcp =
      WhyNotThePort(cluster, service, &api::GatewaySettings::tcp_port, "tcpPort", offer.tcp_ports);
  return tcp.empty() ? WhyNotThePort(cluster, service, &api::GatewaySettings::udp_port, "udpPort",
                                     offer.udp_ports)
                     : tcp;
}

}  // namespace

ServicePtr HolderOfPort(const Cluster& cluster, const api::EdgeService& service, GatewayPort port) {
  if (service.gateway.*port == 0) return nullptr;
  for (const ServicePtr& other : cluster.services.List(service.meta.ns)) {
    if (other->gateway.*port == service.gateway.*port && other->meta.Precedes(service.meta)) {
      return other;
    }
  }
  return nullptr;
}

std::string CloudAddress(const Cluster& cluster, const api::EdgeService& service) {
  const auto cloud =
      cluster.core_services.Get(kube::ObjectKey(service.meta.ns, service.gateway.cloud_service));
  return cloud ? cloud->cluster_ip : "";
}

std::optional<api::Problem> CheckGateway(const Cluster& cluster, const Offer& offer,
                                         const api::EdgeService& service) {
  std::string why = service.gateway.enabled ? WhyNotCarried(cluster, offer, service) : "";
  if (why.empty()) return std::nullopt;
  return api::Problem(api::reason::kInvalidGateway, std::move(why));
}

}  // namespace edgeroam::controller
