#include "gateway/tables.h"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <span>

namespace edgeroam::agent {
namespace {

constexpr int kPeerHttpPort = 8444;
constexpr int kPeerTcpPort = 8445;
constexpr size_t kMostShares = 128;
constexpr int kDefaultTimeoutSeconds = 180;

using Shares = std::map<std::string, int>;  // by destination

// A collision would join two users, so the hash is a strong one.
std::string Name(std::string_view kind, std::string_view text) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  EVP_Digest(text.data(), text.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  return fmt::format("{}{:02x}", kind, fmt::join(std::span(digest).first(14), ""));
}

// For requests whose instance is not in the directory.
std::string ServiceRoute(const std::string& key) { return Name("s", key); }
std::string InstanceRoute(const std::string& key) {
  return Name("i", key) + ServiceRoute(ServiceKeyOf(key));
}
// For requests from another gateway, which has chosen this node already.
std::string ArrivalRoute(const std::string& key) { return Name("a", key); }

bool IsTcp(const directory::Service& service) { return service.host.empty(); }

int TimeoutMilliseconds(const directory::Service& service) {
  return 1000 * (service.timeout_seconds > 0 ? service.timeout_seconds : kDefaultTimeoutSeconds);
}

// The other gateway may keep a request in a queue and then in a hold, and times the pod itself.
std::string Peer(const std::string& address, const directory::Service& service,
                 const std::string& route) {
  return fmt::format("peer|{}|{}|{}|{}",
                     TimeoutMilliseconds(service) + (2000 * service.wait_seconds), address,
                     IsTcp(service) ? kPeerTcpPort : kPeerHttpPort, route);
}

// The lightest shares are left out if there are more than one command can carry.
std::string Form(std::string_view name, const Shares& shares) {
  std::vector<std::pair<std::string, int>> heaviest(shares.begin(), shares.end());
  std::ranges::stable_sort(heaviest, std::greater(),
                           [](const auto& share) { return share.second; });
  heaviest.resize(std::min(heaviest.size(), kMostShares));
  std::string form(name);
  for (const auto& [destination, weight] : heaviest) {
    form += fmt::format(" {} {}", weight, destination);
  }
  return form;
}

std::string Divide(const Shares& shares, const directory::Service& service) {
  if (shares.empty()) return fmt::format("hold {}", service.wait_seconds);
  return shares.size() == 1 ? shares.begin()->first : Form("mix", shares);
}

// If all that the directory lists here are gone, it may be out of date: their replacements serve,
// unless state is at stake.
std::vector<const LocalPod*> LocalPodsOf(const NodeState& state,
                                         const directory::Instance& instance) {
  const bool has_state = instance.epoch > 0;
  std::vector<const LocalPod*> pods;
  bool listed = false;
  for (const directory::Pod& wanted : instance.pods) {
    listed = listed || wanted.node == state.node;
    const LocalPod* pod = Find(state.pods, wanted.uid);
    if (pod && (has_state || (pod->live() && pod->ready))) pods.push_back(pod);
  }
  if (!listed || !pods.empty() || has_state) return pods;
  for (const auto& [uid, pod] : state.pods) {
    if (pod.workload == instance.workload && pod.live() && pod.ready && !pod.withdrawn) {
      pods.push_back(&pod);
    }
  }
  return pods;
}

Shares SharesOf(const NodeState& state, const std::string& service_key,
                const directory::Route& route) {
  Shares shares;
  for (const auto& [instance, weight] : route.instances) {
    shares["@" + InstanceRoute(instance)] = weight;
  }
  for (const auto& [site, weight] : route.queues) {
    const std::string lead = state.LeadOf(site);
    std::string destination =
        "@" + (lead.empty() ? InstanceRoute(service_key + "/") : QueueRoute(service_key));
    if (!lead.empty() && !state.Leads(site)) {
      destination = Peer(lead, state.services.at(service_key), QueueRoute(service_key));
    }
    shares[destination] += weight;
  }
  return shares;
}

std::string QueueForm(const NodeState& state, const std::string& key,
                      const directory::Service& service) {
  const std::string site = state.site();
  const directory::Instance* instance = Find(state.instances, key + "/");
  std::string onward = "@" + InstanceRoute(key + "/");
  if (!service.queues || site.empty() || !state.Leads(site) ||
      (instance && instance->site == site)) {
    return onward;
  }
  const int64_t* offload = Find(service.offloads, site);
  const std::string cloud = service.cloud_address.empty()
                                ? onward
                                : fmt::format("cloud|{}|{}|{}", TimeoutMilliseconds(service),
                                              service.cloud_address, service.cloud_port);
  return fmt::format("queue {} {} {} {} {}", service.wait_seconds, service.slot,
                     offload ? *offload : 0, cloud, onward);
}

std::string UserForm(const directory::Service& service, const Shares& shares) {
  if (shares.empty()) return fmt::format("wake {}", service.wait_seconds);
  return service.queues ? Form("count", shares) : Divide(shares, service);
}

}  // namespace

void Tables::Merge(Tables other) {
  addresses.merge(other.addresses);
  names.merge(other.names);
  entries.merge(other.entries);
  routes.merge(other.routes);
  servers.merge(other.servers);
}

Tables TablesOfInstance(const NodeState& state, const std::string& key) {
  const directory::Instance* instance = Find(state.instances, key);
  const directory::Service* service = Find(state.services, ServiceKeyOf(key));
  if (!instance || !service) return {};
  Tables tables;
  Shares here;
  for (const LocalPod* pod : LocalPodsOf(state, *instance)) {
    const std::string endpoint = pod->Endpoint(service->port);
    if (endpoint.empty()) continue;
    const std::string server = Name("pod", pod->meta.uid + endpoint);
    // A holder that is being deleted serves on, whatever its probe says. One that restarts keeps
    // its servers, by which a fence finds its requests.
    if (pod->ready || pod->containers_ready || !pod->live()) {
      here[fmt::format("{}|{}", server, TimeoutMilliseconds(*service))] = 1;
    }
    tables.servers[(IsTcp(*service) ? "tcp/" : "http/") + server] = endpoint;
    if (!IsTcp(*service)) {
      tables.servers[fmt::format("http/{}{}", server, kStreamSuffix)] = endpoint;
    }
  }
  const bool through_other = instance->epoch > 0 && !state.Serves();
  if (through_other || !instance->task.empty()) here = {};
  Shares anywhere = here;
  for (const directory::Pod& pod : instance->pods) {
    const bool direct = pod.node == state.node && !(through_other && state.live);
    const std::string address = direct ? "" : state.AgentOn(pod.node);
    if (!address.empty()) ++anywhere[Peer(address, *service, ArrivalRoute(key))];
  }
  if (state.Serves() && state.FenceOf(*instance)) here = anywhere = {};
  tables.routes = {{InstanceRoute(key), Divide(anywhere, *service)},
                   {ArrivalRoute(key), Divide(here.empty() ? anywhere : here, *service)}};
  return tables;
}

Tables TablesOfService(const NodeState& state, const std::string& key) {
  const directory::Service* service = Find(state.services, key);
  if (!service) return {};
  Tables tables{.routes = {{QueueRoute(key), QueueForm(state, key, *service)},
                           {ServiceRoute(key), fmt::format("wake {}", service->wait_seconds)}}};
  for (auto it = state.routes.lower_bound(key + "/");
       it != state.routes.end() && ServiceKeyOf(it->first) == key; ++it) {
    const auto& [route_key, route] = *it;
    const bool plain = !service->queues && route.instances.size() == 1;
    const std::string name =
        plain ? InstanceRoute(route.instances.begin()->first) : UserRoute(route_key);
    if (!plain) tables.routes[name] = UserForm(*service, SharesOf(state, key, route));
    const std::string asked =
        IsTcp(*service) ? fmt::format("{}:", service->tcp_port) : service->host + "/";
    tables.entries[asked + UserId(UserKeyOf(route_key))] = name;
  }
  return tables;
}

std::string UserId(const std::string& key) { return Name("m", key); }

// As haproxy.cfg works it out.
std::string NameId(const std::string& name) {
  std::string id = Name("", name);
  for (char& digit : id) digit = static_cast<char>(std::toupper(digit));
  return id;
}

std::string UserRoute(const std::string& route_key) { return Name("u", route_key); }
std::string QueueRoute(const std::string& service_key) { return Name("q", service_key); }

}  // namespace edgeroam::agent
