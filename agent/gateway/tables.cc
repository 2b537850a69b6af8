#include "gateway/tables.h"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <span>

#include "gateway/targets.h"

namespace edgeroam::agent {
namespace {

constexpr int kPeerHttpPort = 8444;
constexpr int kPeerTcpPort = 8445;
constexpr size_t kMostShares = 128;
constexpr int kDefaultTimeoutSeconds = 180;
// Any call may be a stream, which is allowed to be as silent as a WebSocket.
constexpr int kDefaultHttp2TimeoutSeconds = 3600;

using Shares = std::map<std::string, int>;  // by destination

// haproxy.cfg picks the backend by this.
std::string Mark(const directory::Service& service) { return service.http2 ? "h" : ""; }

// For requests whose instance is not in the directory.
std::string ServiceRoute(const std::string& key) { return HashedName("s", key); }
std::string InstanceRoute(const directory::Service& service, const std::string& key) {
  return Mark(service) + HashedName("i", key) + ServiceRoute(ServiceKeyOf(key));
}
// For requests from another gateway, which has chosen this node already.
std::string ArrivalRoute(const directory::Service& service, const std::string& key) {
  return Mark(service) + HashedName("a", key);
}

bool IsTcp(const directory::Service& service) { return service.host.empty(); }

int TimeoutMilliseconds(const directory::Service& service) {
  if (service.timeout_seconds > 0) return 1000 * service.timeout_seconds;
  return 1000 * (service.http2 ? kDefaultHttp2TimeoutSeconds : kDefaultTimeoutSeconds);
}

// The other gateway may keep a request in a queue and then in a hold, and times the pod itself.
std::string Peer(const std::string& address, const directory::Service& service,
                 const std::string& route) {
  return fmt::format("peer|{}|{}|{}|{}",
                     TimeoutMilliseconds(service) + (2000 * service.wait_seconds), address,
                     IsTcp(service) ? kPeerTcpPort : kPeerHttpPort, route);
}

std::string ServerOf(const LocalPod& pod, const std::string& endpoint) {
  return HashedName("pod", pod.meta.uid + endpoint);
}

// As BACKEND/NAME. WebSockets reach even a pod that speaks HTTP/2 in HTTP/1.1.
std::vector<std::string> ServersNamed(const std::string& name, const directory::Service& service) {
  if (IsTcp(service)) return {"tcp/" + name};
  return {fmt::format("{}{}", service.http2 ? kHttp2Backend : "http/", name),
          fmt::format("http/{}{}", name, kStreamSuffix)};
}

std::string PodDestination(const LocalPod& pod, const std::string& endpoint,
                           const directory::Service& service) {
  std::string destination =
      fmt::format("{}|{}", ServerOf(pod, endpoint), TimeoutMilliseconds(service));
  if (!service.http2) return destination;
  return fmt::format("{}|{}|{}", destination, pod.address,
                     endpoint.substr(endpoint.rfind(':') + 1));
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

Shares SharesOf(const NodeState& state, const std::string& service_key,
                const directory::Route& route) {
  const directory::Service& service = state.services.at(service_key);
  const std::string queue = QueueRoute(service, service_key);
  Shares shares;
  for (const auto& [instance, weight] : route.instances) {
    shares["@" + InstanceRoute(service, instance)] = weight;
  }
  for (const auto& [site, weight] : route.queues) {
    const std::string lead = state.LeadOf(site);
    std::string destination =
        "@" + (lead.empty() ? InstanceRoute(service, service_key + "/") : queue);
    if (!lead.empty() && !state.Leads(site)) {
      destination = Peer(lead, service, queue);
    }
    shares[destination] += weight;
  }
  return shares;
}

std::string QueueForm(const NodeState& state, const std::string& key,
                      const directory::Service& service) {
  const std::string site = state.site();
  const directory::Instance* instance = Find(state.instances, key + "/");
  std::string onward = "@" + InstanceRoute(service, key + "/");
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
  if (!instance || !service || service->port.empty()) return {};
  const Targets targets = TargetsOf(state, *instance);
  Tables tables;
  Shares here;
  for (const LocalPod* pod : targets.known) {
    const std::string endpoint = pod->Endpoint(service->port);
    if (endpoint.empty()) continue;
    // A holder that restarts keeps its servers, by which a fence finds its requests.
    for (const std::string& server : ServersNamed(ServerOf(*pod, endpoint), *service)) {
      tables.servers[server] = endpoint;
    }
    if (std::ranges::count(targets.pods, pod) > 0) {
      here[PodDestination(*pod, endpoint, *service)] = 1;
    }
  }
  const std::string arrival = ArrivalRoute(*service, key);
  Shares anywhere = here;
  for (const std::string& address : targets.agents) ++anywhere[Peer(address, *service, arrival)];
  tables.routes = {{InstanceRoute(*service, key), Divide(anywhere, *service)},
                   {arrival, Divide(here.empty() ? anywhere : here, *service)}};
  return tables;
}

Tables TablesOfService(const NodeState& state, const std::string& key) {
  const directory::Service* service = Find(state.services, key);
  if (!service || service->port.empty()) return {};
  Tables tables{.routes = {{QueueRoute(*service, key), QueueForm(state, key, *service)},
                           {ServiceRoute(key), fmt::format("wake {}", service->wait_seconds)}}};
  for (auto it = state.routes.lower_bound(key + "/");
       it != state.routes.end() && ServiceKeyOf(it->first) == key; ++it) {
    const auto& [route_key, route] = *it;
    const bool plain = !service->queues && route.instances.size() == 1;
    const std::string name = plain ? InstanceRoute(*service, route.instances.begin()->first)
                                   : UserRoute(*service, route_key);
    if (!plain) tables.routes[name] = UserForm(*service, SharesOf(state, key, route));
    const std::string asked =
        IsTcp(*service) ? fmt::format("{}:", service->tcp_port) : service->host + "/";
    tables.entries[asked + UserId(UserKeyOf(route_key))] = name;
  }
  return tables;
}

// A collision would join two users, so the hash is a strong one.
std::string HashedName(std::string_view kind, std::string_view text) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  EVP_Digest(text.data(), text.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  return fmt::format("{}{:02x}", kind, fmt::join(std::span(digest).first(14), ""));
}

std::string UserId(const std::string& key) { return HashedName("m", key); }

// As haproxy.cfg works it out.
std::string NameId(const std::string& name) {
  std::string id = HashedName("", name);
  for (char& digit : id) digit = static_cast<char>(std::toupper(digit));
  return id;
}

std::string UserRoute(const directory::Service& service, const std::string& route_key) {
  return Mark(service) + HashedName("u", route_key);
}

std::string QueueRoute(const directory::Service& service, const std::string& service_key) {
  return Mark(service) + HashedName("q", service_key);
}

}  // namespace edgeroam::agent
