// Where a flow's datagrams go, by the same entries of the directory as requests. Pure functions.
//
// Each choice among several is by a hash of the flow, so that all agents choose alike, and a flow
// stays where it is for as long as that is among them.

#ifndef EDGEROAM_AGENT_RELAY_ROUTING_H_
#define EDGEROAM_AGENT_RELAY_ROUTING_H_

#include <optional>
#include <string>

#include "node/node_state.h"
#include "relay/datagram.h"

namespace edgeroam::agent {

// The namespace/name of the service that the user may reach on the flow's port, or "".
std::string ServiceOfFlow(const NodeState& state, const Flow& flow);

// For a service that ServiceOfFlow gave. Empty if the user has no instance at present.
std::string InstanceOfFlow(const NodeState& state, const std::string& service_key,
                           const Flow& flow);

struct Hop {
  UdpAddress address;
  bool is_pod = false;  // on this node; otherwise it is another agent
};

// Nothing if the datagram has to wait.
std::optional<Hop> NextHop(const NodeState& state, const Datagram& datagram);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_RELAY_ROUTING_H_
