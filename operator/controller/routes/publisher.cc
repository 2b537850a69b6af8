#include "routes/publisher.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "directory/directory.h"
#include "migration/custody.h"
#include "routes/agent_entries.h"
#include "routes/gateway_check.h"

namespace edgeroam::controller {
namespace {

constexpr int kWhole = 1000;
constexpr int kUsualGraceSeconds = 30;

StringMap UserEntries(const Cluster& cluster, const handover::Tracker& tracker,
                      const std::string& key) {
  StringMap entries;
  if (const auto user = cluster.users.Get(key)) {
    directory::User entry{.identities = user->identities, .addresses = tracker.AddressesOf(key)};
    std::erase_if(entry.identities, [&](const auto& identity) {
      return identity.first == "ip" || !tracker.Holds(key, identity.second);
    });
    // Feeds subscribe by this one, and it is all that the agents of 0.1.0 read.
    for (const std::string& address : entry.addresses) {
      if (address.find('/') == std::string::npos) entry.identities.emplace("ip", address);
    }
    directory::Add(entries, key, entry);
  }
  return entries;
}

int GraceSeconds(const api::EdgeService& service) {
  const Json& grace = At(*service.pod_template, {"spec", "terminationGracePeriodSeconds"});
  return grace.is_number() ? static_cast<int>(std::clamp(grace.get<double>(), 0.0, 86400.0))
                           : kUsualGraceSeconds;
}

directory::Service Describe(const Cluster& cluster, const api::EdgeService& service,
                            const Routing* routing) {
  const api::GatewaySettings& gateway = service.gateway;
  const auto own = [&](GatewayPort port) {
    return HolderOfPort(cluster, service, port) ? 0 : gateway.*port;
  };
  const bool is_http = gateway.enabled && gateway.tcp_port == 0 && !gateway.port.empty();
  directory::Service entry{.host = is_http ? kube::ToDnsLabel(service.meta.name) : "",
                           .tcp_port = own(&api::GatewaySettings::tcp_port),
                           .port = gateway.enabled ? gateway.port : "",
                           .http2 = gateway.http2,
                           .udp_port = own(&api::GatewaySettings::udp_port),
                           .udp_target_port = gateway.udp_port == 0 ? "" : gateway.udp_target_port,
                           .wait_seconds = gateway.wait_seconds,
                           .timeout_seconds = gateway.timeout_seconds,
                           .application_id = gateway.application_id,
                           .hook_port = service.hooks.port,
                           .export_path = service.hooks.export_path,
                           .import_path = service.hooks.import_path,
                           .release_path = service.hooks.release_path};
  if (service.has_directory()) {
    entry.launched = true;
    entry.stop_seconds = GraceSeconds(service);
    entry.trial_seconds = static_cast<int>(service.move.timeout.count());
  }
  if (routing && service.mode == model::Mode::kShared) {
    entry.queues = true;
    entry.cloud_address = CloudAddress(cluster, service);
    entry.cloud_port = gateway.cloud_port;
    for (const auto& [site, requests] : routing->offloads) {
      entry.offloads.emplace(site, std::llround(requests));
    }
    if (!entry.offloads.empty()) entry.slot = routing->slot_start.time_since_epoch().count();
  }
  return entry;
}

directory::Route RouteOf(const api::EdgeService& service, const std::string& user,
                         const Routing* routing, const std::vector<std::string>& parts) {
  api::InstanceId id{.ns = service.meta.ns, .service = service.meta.name};
  directory::Route route;
  if (routing && routing->weights.contains(user)) {
    for (const auto& [site, weight] : routing->weights.at(user)) {
      id.site = site;
      const int share = std::max(1, static_cast<int>(std::lround(kWhole * weight)));
      (service.mode == model::Mode::kSplit ? route.instances[id.key()] : route.queues[site]) =
          share;
    }
  } else if (service.mode == model::Mode::kSplit) {
    // Any part will do for a user who has not been located.
    for (const std::string& part : parts) route.instances[part] = 1;
  } else {
    if (service.mode == model::Mode::kDedicated) id.user = user;
    route.instances[id.key()] = kWhole;
  }
  return route;
}

StringMap ServiceEntries(const Cluster& cluster, const DecisionStore& decisions,
                         const std::string& key) {
  const ServicePtr service = cluster.services.Get(key);
  if (!service || !service->is_published()) return {};
  const std::shared_ptr<const Routings> routings = decisions.routings();
  const Routing* routing = routings->contains(key) ? &routings->at(key) : nullptr;
  std::vector<std::string> parts;
  for (const auto& [instance, decision] : decisions.DecisionsOf(key)) {
    if (service->mode == model::Mode::kSplit && decision.users > 0) parts.push_back(instance);
  }
  StringMap entries;
  directory::Add(entries, key, Describe(cluster, *service, routing));
  if (!service->gateway.enabled) return entries;
  for (const auto& user : cluster.users.List(service->meta.ns)) {
    if (!service->users.Matches(user->labels)) continue;
    directory::Add(entries, key + "/" + user->meta.name,
                   RouteOf(*service, user->meta.name, routing, parts));
  }
  return entries;
}

StringMap InstanceEntries(const Cluster& cluster, const Observer& observer,
                          const std::string& key) {
  const api::InstanceId id = api::InstanceId::FromKey(key);
  const ServicePtr service = cluster.services.Get(id.service_key());
  if (!service || !service->is_published()) return {};
  const Instance instance = observer.ObservePods(id);
  if (!instance.workload || instance.workload->meta.deleted) return {};
  const Workload& workload = *instance.workload;
  const InstancePods& pods = instance.pods;
  const bool may_switch = instance.handover.state == AwaitedHandover::kComplete;
  directory::Instance entry{.workload = workload.id()};
  for (const PodPtr& pod : ServingPods(workload, pods, may_switch)) {
    entry.pods.push_back({.uid = pod->meta.uid, .node = pod->node});
    entry.site = pod->site.empty() ? instance.geography->SiteOf(*pod) : pod->site;
  }
  if (const api::Custody* custody = workload.custody()) {
    entry.epoch = custody->epoch;
    entry.failures = custody->failures;
    entry.task = api::ToString(custody->task);
    entry.created =
        std::chrono::floor<std::chrono::seconds>(workload.meta.created.time_since_epoch()).count();
    if (const PodPtr heir = HeirOf(*custody, pods)) {
      entry.heir = {.uid = heir->meta.uid, .node = heir->node};
      entry.hand_over = may_switch || pods.holder_is_ending();
    }
  }
  StringMap entries;
  directory::Add(entries, key, entry);
  return entries;
}

}  // namespace

kube::Result Publisher::Publish(const std::string& name) {
  const std::string key = name.substr(name.find(':') + 1);
  StringMap entries;
  if (name == section::User(key)) {
    entries = UserEntries(cluster_, tracker_, key);
  } else if (name == section::Service(key)) {
    entries = ServiceEntries(cluster_, decisions_, key);
  } else if (name == section::Instance(key)) {
    entries = InstanceEntries(cluster_, observer_, key);
  } else {
    entries = AgentEntries(cluster_.pods.ListByIndex(agents_), *geography_.Get());
  }
  journal_.Publish(name, entries);
  return kube::Result::Done();
}

}  // namespace edgeroam::controller
