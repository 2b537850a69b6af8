#include "migration/instance.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "cluster/constraints.h"
#include "cluster/journey.h"
#include "cluster/movability.h"
#include "cluster/spares.h"
#include "workload/kinds.h"

namespace edgeroam::controller {

bool Instance::NeedsNewPods() const {
  return workload && !workload->move() && (workload->pin().parked() || pods.Evicted(now));
}

api::Pin Instance::PinAt(const api::EdgeSite& site) const {
  return {.site = site.meta.name, .pool = site.pool, .without_service_links = too_many_services};
}

const Decision* Instance::WantedMove() const {
  if (!decision || decision->basis != SiteOf(workload)) return nullptr;
  const bool stays =
      decision->site == decision->basis && (decision->reason.empty() || !NeedsNewPods());
  return decision->site.empty() || stays ? nullptr : &*decision;
}

int Instance::SparesAt(const std::string& site) const {
  const auto found = spares.find(site);
  return found == spares.end()
             ? 0
             : std::min(workload->replicas, static_cast<int>(found->second.size()));
}

const api::Migration* Instance::LatestProposal() const {
  const auto latest = std::ranges::max_element(
      migrations, {}, [](const MigrationPtr& one) { return SequenceOf(*one); });
  return latest == migrations.end() || (*latest)->manual() ? nullptr : latest->get();
}

Admission Instance::AdmissionAt(model::SiteId site, const kube::NodeConstraints& nodes,
                                const kube::ResourceList& pod, int count) const {
  Admission admission{.purpose = KindOf(*service, id).controls_pods ? Admission::Purpose::kRoom
                                                                    : Admission::Purpose::kPods,
                      .instance = id.key(),
                      .workload = WorkloadIdOf(*service, id),
                      .site = geography->site(site).meta.name,
                      .quota = geography->site(site).capacity,
                      .share = geography->site(site).ShareOf(id.ns),
                      .nodes = geography->NodesFor(site, nodes),
                      .pod = pod,
                      .pods = count,
                      .pool_grows = geography->site(site).autoscaled,
                      .limits = policy->limits,
                      .priority = policy->Grant(id.ns, service->priority)};
  admission.amount.Add(pod, count);
  return admission;
}

Instance Observer::ObservePods(const api::InstanceId& id) const {
  Instance instance{.id = id, .now = clock_.Now(), .geography = geography_.Get()};
  const ServicePtr service = cluster_.services.Get(id.service_key());
  if (!service || service->meta.deleted) return instance;
  instance.service = service;
  instance.workload = cluster_.workloads.Of(*service, id);
  if (!instance.workload) return instance;
  instance.pods = cluster_.PodsOf(*instance.workload);
  instance.handover = HandoverOf(instance);
  return instance;
}

Instance Observer::Observe(const api::InstanceId& id) const {
  Instance instance = ObservePods(id);
  const ServicePtr& service = instance.service;
  instance.policy = cluster_.PolicyOrDefault(service.get());
  instance.migrations = cluster_.MigrationsOf(id);
  instance.decision = decisions_.DecisionFor(id);
  instance.assigned = cluster_.workloads.AssignedTo(id);
  instance.core_service = cluster_.core_services.Get(kube::ObjectKey(id.ns, id.ObjectName()));
  if (!service) return instance;
  instance.too_many_services = HasTooManyServices(cluster_, *service);
  if (!instance.workload) {
    instance.name_taken = cluster_.workloads.Get(WorkloadIdOf(*service, id)) != nullptr;
    return instance;
  }

  const auto find_spares = [&](const std::string& site) {
    if (instance.workload->revision != service->revision || !service->wants_spares()) return;
    instance.spares[site] = ClaimableSpares(cluster_, *instance.geography, *service, site);
  };
  if (instance.pods.live_updated < instance.workload->replicas) {
    find_spares(instance.workload->site);
  }
  instance.pods.old_are_silent = std::ranges::all_of(instance.pods.old, [&](const PodPtr& pod) {
    return instance.geography->IsSilent(pod->node);
  });
  const model::SiteId site = instance.geography->Named(instance.workload->site);
  instance.pods.nodes_may_come = site != model::kNoSite &&
                                 instance.geography->site(site).autoscaled &&
                                 !instance.workload->strategy.stops_first();
  instance.constraints = ConstraintsOf(cluster_, *service, *instance.workload, instance.pods);
  for (const MigrationPtr& migration : instance.migrations) {
    const model::SiteId target = instance.geography->Named(migration->to);
    if (migration->finished() || target == model::kNoSite) continue;
    if (!instance.workload->move()) find_spares(migration->to);
    if (auto problem = CheckVolumesReach(cluster_, *instance.geography, *instance.workload,
                                         *service, target)) {
      instance.out_of_reach.emplace(migration->to, *std::move(problem));
    }
  }
  instance.unmovable = CheckMovable(cluster_, *instance.geography, *instance.workload, *service);
  if (const Decision* wanted = instance.WantedMove()) {
    instance.backing_off = !instance.workload->pin().parked() &&
                           history_.Avoided(*service, instance.now).contains(wanted->site);
  }
  return instance;
}

AwaitedHandover Observer::HandoverOf(const Instance& instance) const {
  const api::Move* move = instance.workload->move();
  if (!move || !move->awaits || move->rollback || HasSwitched(instance.pods)) return {};
  const Geography& geography = *instance.geography;
  const model::SiteId site = geography.Named(move->awaits->site);
  const std::string key = kube::ObjectKey(instance.id.ns, move->awaits->user);
  const handover::Position position = tracker_.Locate(key);
  if (geography.OfCell(position.cell) == site) return {};
  const auto user = cluster_.users.Get(key);
  const Journey journey = user ? Journey::Of(*user, position, geography, instance.now) : Journey();
  // A new route may have put the handover off.
  const bool expected = journey.next_site == site && instance.now < journey.given_up &&
                        journey.due < instance.now + instance.service->move.timeout;
  return {.state = expected ? AwaitedHandover::kPending : AwaitedHandover::kCancelled,
          .until = journey.given_up};
}

}  // namespace edgeroam::controller
