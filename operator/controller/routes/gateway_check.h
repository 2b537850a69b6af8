// What a service asks of gateways, against what they have and other services hold. Thread-safe.

#ifndef EDGEROAM_CONTROLLER_ROUTES_GATEWAY_CHECK_H_
#define EDGEROAM_CONTROLLER_ROUTES_GATEWAY_CHECK_H_

#include <optional>
#include <string>

#include "cluster/cluster.h"
#include "routes/offer.h"

namespace edgeroam::controller {

// &tcp_port or &udp_port.
using GatewayPort = int api::GatewaySettings::*;

// The older service of the namespace that asks for the same port. Null if there is none.
ServicePtr HolderOfPort(const Cluster& cluster, const api::EdgeService& service, GatewayPort port);

// Empty if the service names no Service for offloading, or that has no address.
std::string CloudAddress(const Cluster& cluster, const api::EdgeService& service);

// Why gateways cannot carry the service as it asks.
std::optional<api::Problem> CheckGateway(const Cluster& cluster, const Offer& offer,
                                         const api::EdgeService& service);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_GATEWAY_CHECK_H_
