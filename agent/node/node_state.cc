#include "node/node_state.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "kube/client.h"

namespace edgeroam::agent {

std::string HostAndPort(const std::string& address, int port) {
  return address.find(':') == std::string::npos ? fmt::format("{}:{}", address, port)
                                                : fmt::format("[{}]:{}", address, port);
}

LocalPod LocalPod::FromJson(const Json& json) {
  LocalPod pod{api::Pod::FromJson(json)};
  // A pod on the host's network would lend its owner every port of the node. One that has ended
  // keeps showing an address that is no longer its own.
  const std::string phase = StringAt(json, {"status", "phase"});
  if (BoolAt(json, {"spec", "hostNetwork"}) || phase == "Succeeded" || phase == "Failed") {
    pod.address.clear();
  }
  for (const std::string_view list : {"containers", "initContainers"}) {
    for (const Json& container : At(json, {"spec", list})) {
      for (const Json& port : At(container, {"ports"})) {
        if (port.contains("name")) {
          pod.named_ports.emplace(StringAt(port, {"name"}), IntAt(port, {"containerPort"}));
        }
      }
    }
  }
  return pod;
}

std::string LocalPod::PathOn(const std::string& node_name) {
  return kube::WithQuery(kType.Path(), "fieldSelector", "spec.nodeName=" + node_name);
}

int LocalPod::PortNumber(const std::string& port) const {
  const int* named = Find(named_ports, port);
  const double number = named ? *named : ParseNumber(port).value_or(0);
  return address.empty() || number < 1 || number > 65535 ? 0 : static_cast<int>(number);
}

std::string LocalPod::Endpoint(const std::string& port) const {
  const int number = PortNumber(port);
  return number == 0 ? "" : HostAndPort(address, number);
}

std::string NodeState::site() const {
  const directory::Agent* self = Find(agents, node);
  return self ? self->site : "";
}

bool NodeState::Serves() const {
  const directory::Agent* named = Find(agents, node);
  return named && (address.empty() || named->address == address);
}

// An older operator lists none, so the node's own pods are looked at too.
std::set<std::string> NodeState::Predecessors() const {
  std::set<std::string> addresses;
  if (const directory::Agent* named = Find(agents, node)) {
    addresses.insert(named->others.begin(), named->others.end());
  }
  if (const LocalPod* own = OwnPod()) {
    for (const auto& [uid, pod] : agent_pods) {
      if (pod.agent_of == own->agent_of && pod.meta.created < own->meta.created) {
        addresses.insert(pod.address);
      }
    }
  }
  addresses.erase("");
  addresses.erase(address);
  return addresses;
}

const LocalPod* NodeState::OwnPod() const {
  for (const auto& [uid, pod] : agent_pods) {
    if (pod.address == address) return &pod;
  }
  return nullptr;
}

const LocalPod* NodeState::Successor() const {
  const LocalPod* own = OwnPod();
  for (const auto& [uid, pod] : agent_pods) {
    if (own && &pod != own && pod.agent_of == own->agent_of && pod.live()) return &pod;
  }
  return nullptr;
}

// A stored directory may name the pod that had this one's volume before.
bool NodeState::Leads(const std::string& site_name) const {
  if (live && !Serves()) return false;
  if (site_name.empty()) return agents.contains(node) && agents.at(node).leads;
  return sites.contains(site_name) && sites.at(site_name).lead == node;
}

std::string NodeState::AgentOn(const std::string& node_name) const {
  const directory::Agent* agent = Find(agents, node_name);
  return agent ? agent->address : "";
}

std::string NodeState::LeadOf(const std::string& site_name) const {
  const directory::Site* found = Find(sites, site_name);
  return found ? AgentOn(found->lead) : "";
}

const Fence* NodeState::FenceOf(const directory::Instance& instance) const {
  const Fence* fence = instance.pods.empty() ? nullptr : Find(fences, instance.pods.front().uid);
  return fence && instance.epoch <= fence->epoch ? fence : nullptr;
}

const directory::User* Directory::UserOf(const std::string& route_key) const {
  return Find(users, UserKeyOf(route_key));
}

std::string UserKeyOf(const std::string& route_key) {
  return route_key.substr(0, route_key.find('/')) + route_key.substr(route_key.rfind('/'));
}

}  // namespace edgeroam::agent
