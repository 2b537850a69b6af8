#include "manager/triggers.h"

#include <algorithm>
#include <functional>

#include "base/log.h"
#include "base/text.h"
#include "routes/publisher.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;

// Changes within these spans become one status write, or one decision.
constexpr Duration kStatusDelay = 1s;
constexpr Duration kPositionDelay = 2s;
constexpr Duration kSightingDelay = 1min;
constexpr Duration kPlanDelay = 50ms;
// A pool is refilled once the move that drew on it has had the node to itself for this long.
constexpr Duration kRefillDelay = 1s;

// Whether the object came, went or had its spec edited, as opposed to its status.
bool Edited(const api::Resource* before, const api::Resource* after) {
  return !before || !after || before->meta.uid != after->meta.uid ||
         before->meta.generation != after->meta.generation;
}

template <typename T>
const T& Either(const T* before, const T* after) {
  return after ? *after : *before;
}

}  // namespace

Triggers::Triggers(Cluster& cluster, GeographyCache& geography, Links& links,
                   handover::Tracker& tracker, MoveHistory& history, Ledger& ledger,
                   const DecisionStore& decisions, ChangeLog& changes, Queues& queues, Clock& clock,
                   std::string agents)
    : cluster_(cluster),
      geography_(geography),
      links_(links),
      tracker_(tracker),
      history_(history),
      ledger_(ledger),
      decisions_(decisions),
      changes_(changes),
      queues_(queues),
      clock_(clock),
      agents_(std::move(agents)) {
  for (kube::WorkQueue* queue : queues.All()) queue->SetOpen(false);
  cluster.users.Subscribe([this](const api::MobileUser* before, const api::MobileUser* after) {
    const std::scoped_lock lock(registering_);
    if (started_) OnUser(before, after);
  });
  cluster.services.Subscribe(std::bind_front(&Triggers::OnService, this));
  cluster.migrations.Subscribe(std::bind_front(&Triggers::OnMigration, this));
  cluster.workloads.ForEachStore([this](const kube::ResourceType& /*type*/, auto& store) {
    store.Subscribe(std::bind_front(&Triggers::OnWorkload, this));
  });
  cluster.pods.Subscribe(std::bind_front(&Triggers::OnPod, this));
  cluster.sites.Subscribe(std::bind_front(&Triggers::OnSite, this));
  cluster.core_services.Subscribe(std::bind_front(&Triggers::OnCoreService, this));
  cluster.nodes.Subscribe([this](const kube::Node* before, const kube::Node* after) {
    if (!before || !after || !before->SchedulesLike(*after)) OnGeography();
  });
  cluster.volume_claims.Subscribe(
      [this](const api::VolumeClaim* before, const api::VolumeClaim* after) {
        if (before && after && before->volume == after->volume) return;
        for (const ServicePtr& service : cluster_.services.List(Either(before, after).meta.ns)) {
          OnProgress(service->meta.key());
          changes_.Note(&Changes::everything);
        }
        ReplanSoon();
      });
  cluster.volumes.Subscribe([this](const api::Volume* before, const api::Volume* after) {
    if (after && !after->nodes.empty() && (!before || before->nodes != after->nodes)) OnGeography();
  });
  cluster.policies.Subscribe(std::bind_front(&Triggers::OnPolicy, this));
}

void Triggers::Warm() {
  if (warm_.exchange(true)) return;
  for (const WorkloadPtr& workload : cluster_.workloads.List()) Recount(workload->id());
  for (const PodPtr& pod : cluster_.pods.List()) {
    if (!pod->site.empty() && !pod->workload.empty() && !cluster_.workloads.Get(pod->workload)) {
      Recount(pod->workload);
    }
  }
  log::Info("caches are filled");
}

void Triggers::Start() {
  Warm();
  for (kube::WorkQueue* queue : queues_.All()) queue->SetOpen(true);
  {
    const std::scoped_lock lock(registering_);
    started_ = true;
    for (const auto& user : cluster_.users.List()) OnUser(nullptr, user.get());
  }
  for (const SitePtr& site : cluster_.sites.List()) OnSite(nullptr, site.get());
  for (const ServicePtr& service : cluster_.services.List()) {
    queues_.services.Add(service->meta.key());
    queues_.secrets.Add(service->meta.key());
    OnInstance(api::InstanceId{.ns = service->meta.ns, .service = service->meta.name}.key());
  }
  for (const WorkloadPtr& workload : cluster_.workloads.List()) {
    if (workload->assigned()) OnInstance(workload->index());
  }
  for (const MigrationPtr& migration : cluster_.migrations.List()) OnInstance(migration->index());
  OnGeography();
}

void Triggers::OnHandovers(const IngestResult& result, Instant received) {
  for (const auto* users : {&result.moved, &result.stayed, &result.warned}) {
    for (const std::string& user : *users) changes_.Note(&Changes::users, user);
  }
  if (!result.moved.empty()) changes_.NoteHandover(received);
  for (const std::string& user : result.readdressed) {
    queues_.directory.Add(section::User(user));
    queues_.users.AddAfter(user, kStatusDelay);
  }
  for (const std::string& user : result.moved) queues_.users.AddAfter(user, kPositionDelay);
  for (const std::string& user : result.stayed) queues_.users.AddAfter(user, kSightingDelay);
  // A move that awaits the handover switches now, without a word from the planner.
  for (const std::string& key : result.warned) {
    const std::vector<std::string> user = Split(key, '/');
    for (const ServicePtr& service : cluster_.services.List(user[0])) {
      const bool dedicated = service->mode == model::Mode::kDedicated;
      OnInstance(api::InstanceId{
          .ns = user[0], .service = service->meta.name, .user = dedicated ? user[1] : ""}
                     .key());
    }
  }
  if (!result.moved.empty() || !result.warned.empty()) Replan();
  if (!result.stayed.empty()) ReplanSoon();  // A user that had gone idle is back.
}

void Triggers::OnActivity(const std::map<std::string, Time>& before) {
  const Time now = clock_.Now();
  for (const auto& [user, last] : before) {
    queues_.users.AddAfter(user, kSightingDelay);
    for (const ServicePtr& service : cluster_.services.List(user.substr(0, user.find('/')))) {
      // The request waits for the instance that was released.
      if (service->idle_timeout == Duration() || now < last + service->idle_timeout) continue;
      changes_.Note(&Changes::users, user);
      Replan();
    }
  }
}

void Triggers::OnLoads() {
  changes_.Note(&Changes::loads);
  ReplanSoon();
}

void Triggers::OnLinks(const std::string& site) {
  geography_.Invalidate();
  OnUsage(site);
}

void Triggers::OnRouting(const std::string& service_key) {
  queues_.directory.Add(section::Service(service_key));
}

void Triggers::OnUsage(const std::string& site) {
  queues_.sites.AddAfter(site, Paced(kStatusDelay));
  changes_.Note(&Changes::sites, site);
  ReplanSoon();
}

void Triggers::OnInstance(const std::string& key) {
  queues_.directory.Add(section::Instance(key));
  queues_.instances.Add(key);
}

void Triggers::OnInputOf(const std::string& instance_key) {
  OnInstance(instance_key);
  changes_.Note(&Changes::instances, instance_key);
  ReplanSoon();
}

void Triggers::OnPool(const std::string& key) {
  queues_.spares.AddAfter(key, kRefillDelay);
  OnProgress(api::PoolId::FromKey(key).service_key());
}

void Triggers::OnPoolsOf(const std::string& prefix) {
  for (const std::string& index : {prefix, api::FailedIn(prefix)}) {
    for (const PodPtr& spare : cluster_.pods.ListByIndexPrefix(index)) OnPool(spare->owner());
  }
}

void Triggers::OnProgress(const std::string& service_key) {
  queues_.services.AddAfter(service_key, Paced(kStatusDelay / 2));
}

// In a rush of moves, each status write stands for more of them.
Duration Triggers::Paced(Duration delay) const {
  return delay * std::min<int64_t>(1 + (static_cast<int64_t>(ledger_.moves()) / 10), 30);
}

void Triggers::OnPolicyReport(const std::string& policy) {
  queues_.policies.AddAfter(policy, kStatusDelay);
  for (const ServicePtr& service : cluster_.services.List()) {
    if (service->policy == policy) queues_.services.AddAfter(service->meta.key(), kStatusDelay);
  }
}

void Triggers::OnGeography() {
  geography_.Invalidate();
  if (!started_) return;
  changes_.Note(&Changes::everything);
  ledger_.RetryWaiters();
  queues_.directory.Add(section::Agents());
  queues_.geography.AddAfter("all", 4 * kPlanDelay);
  ReplanSoon();
}

kube::Result Triggers::SpreadGeography() {
  for (const ServicePtr& service : cluster_.services.List()) {
    OnProgress(service->meta.key());
  }
  // A move may be waiting for a pod on a node that has now fallen silent.
  for (const MigrationPtr& migration : cluster_.migrations.List()) {
    if (!migration->finished()) OnInstance(migration->index());
  }
  OnPoolsOf(std::string(api::PoolId::kKind) + "/");
  for (const SitePtr& site : cluster_.sites.List()) {
    queues_.sites.AddAfter(site->meta.name, kStatusDelay);
  }
  for (const auto& user : cluster_.users.List()) {
    queues_.users.AddAfter(user->meta.key(), kPositionDelay);
  }
  return kube::Result::Done();
}

void Triggers::OnSite(const api::EdgeSite* before, const api::EdgeSite* after) {
  if (!before || !after) {
    links_.Reset(Either(before, after).meta.name, after ? after->measured_links : Links::Times());
  }
  ledger_.SetUnclaimed(Either(before, after).meta.name, after && !after->claimed);
  if (Edited(before, after)) OnGeography();
  if (after && !after->claimed) queues_.sites.Add(after->meta.name);
}

void Triggers::OnCoreService(const api::CoreService* before, const api::CoreService* after) {
  if (before && !after && before->instance.starts_with(before->meta.ns + "/") &&
      std::ranges::count(before->instance, '/') == 2) {
    OnInstance(before->instance);
  }
  const kube::Meta& changed = Either(before, after).meta;
  for (const ServicePtr& service : cluster_.services.List(changed.ns)) {
    if (service->gateway.cloud_service != changed.name) continue;
    OnRouting(service->meta.key());
    queues_.services.Add(service->meta.key());
  }
}

void Triggers::OnUser(const api::MobileUser* before, const api::MobileUser* after) {
  if (!Edited(before, after) && before->labels == after->labels) return;
  const std::string key = Either(before, after).meta.key();
  const std::vector<std::string> rivals =
      after ? tracker_.Register({.key = key,
                                 .uid = after->meta.uid,
                                 .created = after->meta.created,
                                 .identities = after->Declared(clock_.Now()),
                                 .address = after->address,
                                 .manual_cell = after->cell,
                                 .admitted = !after->admitted_by().empty(),
                                 .stored = after->stored_position},
                                clock_.Now())
            : tracker_.Forget(key);
  for (const std::string& rival : rivals) {
    queues_.users.AddAfter(rival, kStatusDelay);
    queues_.directory.Add(section::User(rival));
  }
  queues_.users.Add(key);
  queues_.directory.Add(section::User(key));
  for (const ServicePtr& service : cluster_.services.List(Either(before, after).meta.ns)) {
    if (service->gateway.enabled) {
      queues_.directory.AddAfter(section::Service(service->meta.key()), kPlanDelay);
    }
    const auto selects = [&](const api::MobileUser* user) {
      return user && service->users.Matches(user->labels);
    };
    if (!selects(before) && !selects(after)) continue;
    changes_.Note(&Changes::instances, service->meta.key() + "/" + Either(before, after).meta.name);
    // A move may be waiting for a handover of the old route's.
    if (before && after && before->route != after->route) {
      OnInstance(service->meta.key() + "/" + after->meta.name);
    }
  }
  Replan();
}

void Triggers::OnService(const api::EdgeService* before, const api::EdgeService* after) {
  if (!Edited(before, after) && before->pod_requests == after->pod_requests &&
      before->admission_adds == after->admission_adds && before->labels == after->labels &&
      before->claimed == after->claimed) {
    return;
  }
  const api::EdgeService& service = Either(before, after);
  const std::string key = service.meta.key();
  // An edit may be what mends the failing moves.
  if (before && Edited(before, after)) history_.ForgetOutcomes(key);
  if (!started_) return;
  changes_.Note(&Changes::everything);
  queues_.services.Add(key);
  queues_.secrets.Add(key);
  OnPoolsOf(api::PoolId::PrefixOf(key));
  OnRouting(key);
  // It may have taken or freed a port of the gateways.
  for (const ServicePtr& other : cluster_.services.List(service.meta.ns)) {
    if (other->gateway.tcp_port == 0 && other->gateway.udp_port == 0) continue;
    OnRouting(other->meta.key());
    queues_.services.Add(other->meta.key());
  }
  OnInstance(api::InstanceId{.ns = service.meta.ns, .service = service.meta.name}.key());
  for (const auto& [instance, decision] : decisions_.DecisionsOf(key)) OnInstance(instance);
  for (const MigrationPtr& migration : cluster_.migrations.List(service.meta.ns)) {
    if (migration->instance.service == service.meta.name) OnInstance(migration->index());
  }
  Replan();
}

void Triggers::OnPolicy(const api::PlacementPolicy* before, const api::PlacementPolicy* after) {
  if (!Edited(before, after)) return;
  // Its limits and its history may have changed, and only instances with Migrations care.
  for (const MigrationPtr& migration : cluster_.migrations.List()) OnInstance(migration->index());
  changes_.Note(&Changes::everything);
  Replan();
}

void Triggers::OnMigration(const api::Migration* before, const api::Migration* after) {
  if (after && after->finished()) {
    history_.NoteOutcome(*after);
    // The operator's own Migrations name their service. A person's may be in the cache before it
    // is.
    const ServicePtr service = cluster_.services.Get(after->instance.service_key());
    if (!before || !before->finished()) {
      history_.NoteTime(service ? service->meta.uid : after->meta.controller.uid, after->status);
    }
    changes_.Note(&Changes::services, after->instance.service_key());
  }
  OnInputOf(Either(before, after).instance.key());
}

void Triggers::OnWorkload(const Workload* before, const Workload* after) {
  const Workload& workload = Either(before, after);
  Recount(workload.id());
  for (const Workload* state : {before, after}) {
    if (state && state->assigned()) OnInputOf(state->index());
  }
  if (!workload.managed() || !workload.assigned()) OnReferenced(workload);
}

void Triggers::OnReferenced(const Workload& workload) {
  for (const ServicePtr& service : cluster_.services.List(workload.meta.ns)) {
    if (service->workload_name != workload.meta.name) continue;
    OnInputOf(api::InstanceId{.ns = service->meta.ns, .service = service->meta.name}.key());
  }
}

void Triggers::OnPod(const api::Pod* before, const api::Pod* after) {
  ledger_.CountOnNode(before, after);
  if (!warm_) return;
  if (Either(before, after).agent_of == agents_) queues_.directory.Add(section::Agents());
  // The new owner of a spare comes first, so that the pod is counted at every moment.
  const std::string owner = after ? after->owner() : "";
  if (!owner.empty()) OnPodOf(owner, before, after);
  if (const std::string last = before ? before->owner() : ""; !last.empty() && last != owner) {
    OnPodOf(last, before, nullptr);
  }

  if (before && after && before->node == after->node && before->spare == after->spare &&
      before->requests == after->requests) {
    return;
  }
  for (const api::Pod* pod : {before, after}) {
    if (pod && !pod->node.empty()) changes_.Note(&Changes::nodes, pod->node);
  }
  // Anybody's pod that leaves a node may make room for an instance that waits.
  if (before && !before->node.empty()) ReplanSoon();
}

void Triggers::OnPodOf(const std::string& owner, const api::Pod* before, const api::Pod* after) {
  Recount(owner);
  if (Either(before, after).spare) {
    OnPool(owner);
    return;
  }
  const WorkloadPtr workload = cluster_.workloads.Get(owner);
  if (workload && !workload->assigned()) OnReferenced(*workload);
  if (!workload || !workload->assigned()) return;
  OnInputOf(workload->index());
  // A Split service's routes and surplus replicas follow what is ready.
  const bool was_ready = before && before->ready && before->live();
  const bool is_ready = after && after->ready && after->live();
  if (!workload->assignment.instance.site.empty() && was_ready != is_ready) Replan();
}

void Triggers::Recount(const std::string& workload) {
  if (warm_) ledger_.Recount(workload, cluster_, geography_);
}

void Triggers::Replan() { queues_.plan.Add("all"); }
void Triggers::ReplanSoon() { queues_.plan.AddAfter("all", kPlanDelay); }

}  // namespace edgeroam::controller
