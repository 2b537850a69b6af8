#include "cluster/movability.h"

#include <fmt/core.h>

#include <algorithm>

#include "cluster/constraints.h"

namespace edgeroam::controller {
namespace {

namespace reason = api::reason;

// One overwrite is a deployment. This many within the Migrations' history are a controller.
constexpr int kOverwritesOfAFight = 3;

api::Problem About(const Workload& workload, std::string_view word, std::string_view why) {
  return {word, fmt::format("{} {} {}", workload.type.kind, workload.meta.name, why)};
}

std::optional<api::Problem> CheckVolumes(const Cluster& cluster, const Workload& workload,
                                         const MoveMethod& method) {
  if (method.strategy.recreates) return std::nullopt;
  for (const std::string& name : workload.volume_claims) {
    const auto claim = cluster.volume_claims.Get(kube::ObjectKey(workload.meta.ns, name));
    if (!claim || !claim->one_node) continue;
    return About(workload, reason::kNotMovable,
                 fmt::format("mounts the claim {}, which a second node cannot attach while the "
                             "first has it; use ReadWriteMany, or {}",
                             name, method.to_recreate));
  }
  return std::nullopt;
}

// Nobody can know whether a pod on a silent node still runs, or fetch its state.
std::optional<api::Problem> CheckReachable(const Cluster& cluster, const Geography& geography,
                                           const Workload& workload,
                                           const api::EdgeService& service, bool recreates) {
  if (!workload.custody() && !recreates) return std::nullopt;
  const char* const afterwards =
      service.has_backup() ? "restore the latest backup elsewhere" : "start afresh elsewhere";
  for (const PodPtr& pod : cluster.pods.ListByIndex(workload.id())) {
    const bool matters = recreates || workload.custody()->pod == pod->meta.uid;
    if (!matters || !geography.IsSilent(pod->node)) continue;
    return About(workload, reason::kNodeLost,
                 fmt::format("{} node {}, which is not ready; mend the node, or delete it to {}",
                             recreates ? "must first stop its pod on" : "has its state on",
                             pod->node, recreates ? "vouch that the pod is gone" : afterwards));
  }
  return std::nullopt;
}

// Each overwrite has led to an adoption, or has ended a move.
std::optional<api::Problem> CheckFight(const Cluster& cluster, const Workload& workload,
                                       const api::EdgeService& service) {
  if (!workload.site.empty()) return std::nullopt;
  const api::InstanceId id{.ns = service.meta.ns, .service = service.meta.name};
  const auto overwrites =
      std::ranges::count_if(cluster.migrations.ListByIndex(id.key()), [&](const MigrationPtr& one) {
        return one->meta.controller.uid == service.meta.uid &&
               (one->status.reason == reason::kAffinityOverwritten ||
                (one->reason == reason::kAdoption && one->status.phase == api::Phase::kSucceeded));
      });
  if (overwrites < kOverwritesOfAFight) return std::nullopt;
  return About(
      workload, reason::kAffinityContested,
      fmt::format(
          "keeps having its node affinity replaced{}, so it is left alone; have that tool ignore "
          "the field, and then run: kubectl -n {} delete migrations -l {}={}",
          workload.affinity_manager.empty() ? "" : " by " + workload.affinity_manager, id.ns,
          api::label::kInstance, id.ObjectName()));
}

}  // namespace

std::optional<api::Problem> CheckMovable(const Cluster& cluster, const Geography& geography,
                                         const Workload& workload,
                                         const api::EdgeService& service) {
  const MoveMethod method = workload.MethodFor(service.move);
  if (!method.obstacle.empty()) return About(workload, reason::kNotMovable, method.obstacle);
  if (auto problem = CheckVolumes(cluster, workload, method)) return problem;
  if (auto problem =
          CheckReachable(cluster, geography, workload, service, method.strategy.recreates)) {
    return problem;
  }
  return CheckFight(cluster, workload, service);
}

std::optional<api::Problem> CheckVolumesReach(const Cluster& cluster, const Geography& geography,
                                              const Workload& workload,
                                              const api::EdgeService& service, model::SiteId site) {
  const bool pinned = !service.PinOf(workload.assignment.instance.user).empty();
  const auto counts = [&](model::SiteId id) {
    const std::string& name = geography.site(id).meta.name;
    if (geography.nodes(id).empty()) return false;
    return site == model::kNoSite ? name != workload.site && service.Allows(name) && !pinned
                                  : id == site;
  };
  for (const std::string& claim : workload.volume_claims) {
    const kube::NodeConstraints volume{.terms = NodesOfClaim(cluster, workload.meta.ns, claim),
                                       .tolerations = {{.op = "Exists"}}};
    bool any_site = false;
    bool usable = volume.terms.empty();
    for (model::SiteId id = 0; id < geography.size() && !usable; ++id) {
      if (!counts(id)) continue;
      any_site = true;
      usable = !geography.NodesFor(id, volume).empty();
    }
    if (usable || !any_site) continue;
    return About(
        workload, reason::kNotMovable,
        fmt::format(
            "mounts the claim {}, whose volume no node of {} can use; use storage that "
            "the sites share, or keep the service to its site with allowedSites",
            claim,
            site == model::kNoSite ? "another site" : "site " + geography.site(site).meta.name));
  }
  return std::nullopt;
}

}  // namespace edgeroam::controller
