#include "relay/routing.h"

#include <cmath>
#include <map>
#include <utility>

#include "gateway/targets.h"

namespace edgeroam::agent {
namespace {

// In (0, 1). It is FNV-1a, finished by MurmurHash3's mixer.
double HashFraction(const std::string& name, const Flow& flow) {
  uint64_t hash = 0xcbf29ce484222325;
  const auto add = [&](uint64_t value) { hash = (hash ^ value) * 0x100000001b3; };
  for (const char letter : name) add(static_cast<uint8_t>(letter));
  for (const uint8_t byte : flow.client.bytes) add(byte);
  add(flow.client.port);
  for (const uint64_t factor : {0xff51afd7ed558ccd, 0xc4ceb9fe1a85ec53}) {
    hash = (hash ^ (hash >> 33U)) * factor;
  }
  return std::ldexp(static_cast<double>(hash >> 12U) + 0.5, -52);
}

// Weighted rendezvous hashing. Empty if none has any weight.
std::string Choose(const std::map<std::string, int>& weights, const Flow& flow) {
  const std::string* chosen = nullptr;
  double best = 0;
  for (const auto& [name, weight] : weights) {
    if (const double score = weight / -std::log(HashFraction(name, flow)); score > best) {
      best = score;
      chosen = &name;
    }
  }
  return chosen ? *chosen : "";
}

}  // namespace

std::string ServiceOfFlow(const NodeState& state, const Flow& flow) {
  const size_t slash = flow.user.find('/');
  if (slash == std::string::npos) return "";
  const std::string prefix = flow.user.substr(0, slash + 1);
  for (auto it = state.services.lower_bound(prefix);
       it != state.services.end() && it->first.starts_with(prefix); ++it) {
    if (std::cmp_equal(it->second.udp_port, flow.port) &&
        state.routes.contains(it->first + flow.user.substr(slash))) {
      return it->first;
    }
  }
  return "";
}

// Datagrams are not queued under backpressure, since a late one is seldom of use.
std::string InstanceOfFlow(const NodeState& state, const std::string& service_key,
                           const Flow& flow) {
  const directory::Route& route =
      state.routes.at(service_key + flow.user.substr(flow.user.find('/')));
  return route.queues.empty() ? Choose(route.instances, flow) : service_key + "/";
}

std::optional<Hop> NextHop(const NodeState& state, const Datagram& datagram) {
  const directory::Instance* instance = Find(state.instances, datagram.instance);
  const directory::Service* service = Find(state.services, ServiceKeyOf(datagram.instance));
  if (!instance || !service) return std::nullopt;
  const Targets targets = TargetsOf(state, *instance);

  // A node is chosen first, by its agent's address, and that agent chooses among its pods.
  std::map<std::string, int> pods;
  for (const LocalPod* pod : targets.pods) {
    if (pod->PortNumber(service->udp_target_port) != 0) pods[pod->meta.uid] = 1;
  }
  std::map<std::string, int> agents{{state.address, static_cast<int>(pods.size())}};
  if (datagram.hops == 0 || pods.empty()) {
    for (const std::string& address : targets.agents) agents[address] += address != state.address;
  }
  const std::string agent = Choose(agents, datagram.flow);
  if (agent.empty()) return std::nullopt;
  const LocalPod* pod =
      agent == state.address ? &state.pods.at(Choose(pods, datagram.flow)) : nullptr;
  const std::optional<UdpAddress> address =
      pod ? UdpAddress::Parse(pod->address, pod->PortNumber(service->udp_target_port))
          : UdpAddress::Parse(agent, port::kPeerDatagrams);
  if (!address) return std::nullopt;
  return Hop{.address = *address, .is_pod = pod != nullptr};
}

}  // namespace edgeroam::agent
