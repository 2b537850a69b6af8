// All that an agent knows: its copy of the directory, its own node's pods, and its fences. A value.

#ifndef EDGEROAM_AGENT_NODE_NODE_STATE_H_
#define EDGEROAM_AGENT_NODE_NODE_STATE_H_

#include <map>
#include <optional>
#include <set>
#include <string>

#include "api/pod.h"
#include "directory/directory.h"

namespace edgeroam::agent {

// The ports of an agent's pod. gateway/haproxy.cfg and the chart have the same.
namespace port {
inline constexpr int kProbes = 8080;
inline constexpr int kFeeds = 8081;       // HAProxy's, which speaks HTTP/2 as well
inline constexpr int kInnerFeeds = 8082;  // the agent's, behind that, on loopback
inline constexpr int kState = 8443;
inline constexpr int kPeerDatagrams = 8446;  // UDP
}  // namespace port

// "host:port", with brackets for IPv6.
std::string HostAndPort(const std::string& address, int port);

// Addresses come from the agent's own watch, never from the directory. A directory can grow old
// while the address of a pod that is gone passes to somebody else's.
struct LocalPod : api::Pod {
  static LocalPod FromJson(const Json& json);
  static std::string PathOn(const std::string& node_name);  // for listing and watching its pods

  // For a port given as a number or a name. 0 if the pod has no such port, or no address of its
  // own.
  int PortNumber(const std::string& port) const;
  // The same as "host:port", or empty.
  std::string Endpoint(const std::string& port) const;

  std::map<std::string, int> named_ports;
};

// Requests for the state that a pod holds must wait, up to and including an epoch.
struct Fence {
  int64_t epoch = 0;
  Instant give_up;     // from then on, the agent asks for the epoch to be ended
  std::string reason;  // and gives this, if it counts as a failure
  bool inherited =
      false;  // it stands for those of earlier agents, so only its epoch's end lowers it
};

template <typename T>
const T* Find(const std::map<std::string, T>& map, const std::string& key) {
  const auto found = map.find(key);
  return found == map.end() ? nullptr : &found->second;
}

// "namespace/service" from the key of an instance or a route.
inline std::string ServiceKeyOf(const std::string& key) { return key.substr(0, key.rfind('/')); }

// The agent's copy of the directory.
struct Directory {
  // Calls `visit` with each of the maps.
  static void ForEachKind(auto& directory, auto visit) {
    visit(directory.agents);
    visit(directory.sites);
    visit(directory.users);
    visit(directory.services);
    visit(directory.routes);
    visit(directory.instances);
    visit(directory.certificates);
    visit(directory.tokens);
    visit(directory.backups);
  }

  const directory::User* UserOf(const std::string& route_key) const;

  std::map<std::string, directory::Agent> agents;
  std::map<std::string, directory::Site> sites;
  std::map<std::string, directory::User> users;
  std::map<std::string, directory::Service> services;
  std::map<std::string, directory::Route> routes;
  std::map<std::string, directory::Instance> instances;
  std::map<std::string, directory::Certificate> certificates;
  std::map<std::string, directory::Token> tokens;
  std::map<std::string, directory::Backup> backups;
};

struct NodeState : Directory {
  std::string site() const;  // empty if the node is in no pool
  // Whether the directory names this agent for its node. Only that one reaches the pods that hold
  // state, and carries it; see state/predecessors.h.
  bool Serves() const;
  // The addresses of the other agents on this node that may have served.
  std::set<std::string> Predecessors() const;
  // Null until the watch has shown it.
  const LocalPod* OwnPod() const;
  // The pod that is to take this one's place, or null.
  const LocalPod* Successor() const;
  // Whether this agent does the jobs of the site or, for "", of the cluster.
  bool Leads(const std::string& site_name) const;
  // The address of the agent on a node, or of the one that leads a site. Empty if there is none.
  std::string AgentOn(const std::string& node_name) const;
  std::string LeadOf(const std::string& site_name) const;
  // The fence that keeps the instance's requests waiting, or null.
  const Fence* FenceOf(const directory::Instance& instance) const;

  std::string node;
  std::string address;                   // this agent's; if empty, any agent on the node is it
  bool live = false;                     // the operator has answered since this process started
  std::map<std::string, LocalPod> pods;  // by uid
  std::map<std::string, LocalPod> agent_pods;  // likewise, of any release
  std::multiset<std::string> imports;   // the instances whose state this agent may be importing
  std::map<std::string, Fence> fences;  // by the uid of the pod that holds the state
};

// "namespace/user" from the key of a route.
std::string UserKeyOf(const std::string& route_key);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_NODE_NODE_STATE_H_
