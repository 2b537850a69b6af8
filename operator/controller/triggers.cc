#include "controller/triggers.h"

#include <algorithm>
#include <functional>

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;

// Changes within these spans become one status write, or one decision.
constexpr Duration kStatusDelay = 1s;
constexpr Duration kPositionDelay = 2s;
constexpr Duration kSightingDelay = 1min;
constexpr Duration kPlanDelay = 50ms;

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

Triggers::Triggers(Context& context, Queues& queues) : context_(context), queues_(queues) {
  Cluster& cluster = context.cluster;
  cluster.users.Subscribe(std::bind_front(&Triggers::OnUser, this));
  cluster.services.Subscribe(std::bind_front(&Triggers::OnService, this));
  cluster.migrations.Subscribe(std::bind_front(&Triggers::OnMigration, this));
  cluster.deployments.Subscribe(std::bind_front(&Triggers::OnWorkload, this));
  cluster.stateful_sets.Subscribe(std::bind_front(&Triggers::OnWorkload, this));
  cluster.pods.Subscribe(std::bind_front(&Triggers::OnPod, this));
  cluster.sites.Subscribe([this](const api::EdgeSite* before, const api::EdgeSite* after) {
    if (Edited(before, after)) OnGeography();
  });
  cluster.nodes.Subscribe([this](const kube::Node* before, const kube::Node* after) {
    if (!before || !after || !before->SchedulesLike(*after)) OnGeography();
  });
  cluster.policies.Subscribe(
      [this](const api::PlacementPolicy* before, const api::PlacementPolicy* after) {
        if (!Edited(before, after)) return;
        // Its limits and its history may have changed, and only instances with Migrations care.
        for (const MigrationPtr& migration : context_.cluster.migrations.List()) {
          OnInstance(migration->index());
        }
        Replan();
      });
  cluster.addresses.Subscribe([this](const api::Address* before, const api::Address* after) {
    if (before && !after && before->instance.starts_with(before->meta.ns + "/") &&
        std::ranges::count(before->instance, '/') == 2) {
      OnInstance(before->instance);
    }
  });
}

void Triggers::Start() {
  started_ = true;
  for (const WorkloadPtr& workload : context_.cluster.Workloads()) context_.Recount(workload->id());
  for (const PodPtr& pod : context_.cluster.pods.List()) {
    if (!pod->site.empty() && !pod->workload.empty()) context_.Recount(pod->workload);
  }
  OnGeography();
}

void Triggers::OnHandovers(const IngestResult& result) {
  for (const std::string& user : result.moved) queues_.users.AddAfter(user, kPositionDelay);
  for (const std::string& user : result.stayed) queues_.users.AddAfter(user, kSightingDelay);
  if (!result.moved.empty()) Replan();
  if (!result.stayed.empty()) ReplanSoon();  // A user that had gone idle is back.
}

void Triggers::OnLoads() { ReplanSoon(); }

void Triggers::OnUsage(const std::string& site) {
  queues_.sites.AddAfter(site, kStatusDelay);
  ReplanSoon();
}

void Triggers::OnInstance(const std::string& key) { queues_.instances.Add(key); }

void Triggers::OnPolicyReport(const std::string& policy) {
  queues_.policies.AddAfter(policy, kStatusDelay);
  for (const ServicePtr& service : context_.cluster.services.List()) {
    if (service->policy == policy) queues_.services.AddAfter(service->meta.key(), kStatusDelay);
  }
}

void Triggers::OnGeography() {
  context_.geography.Invalidate();
  if (!started_) return;
  context_.ledger.RetryWaiters();
  ReplanSoon();
  for (const SitePtr& site : context_.cluster.sites.List()) {
    queues_.sites.AddAfter(site->meta.name, kStatusDelay);
  }
  for (const auto& user : context_.cluster.users.List()) {
    queues_.users.AddAfter(user->meta.key(), kPositionDelay);
  }
}

void Triggers::OnUser(const api::MobileUser* before, const api::MobileUser* after) {
  if (!Edited(before, after) && before->labels == after->labels) return;
  const std::string key = Either(before, after).meta.key();
  const std::vector<std::string> rivals =
      after ? context_.tracker.Register({.key = key,
                                         .uid = after->meta.uid,
                                         .created = after->meta.created,
                                         .identities = after->identities,
                                         .manual_cell = after->cell,
                                         .stored = after->stored_position},
                                        context_.clock.Now())
            : context_.tracker.Forget(key);
  for (const std::string& rival : rivals) queues_.users.AddAfter(rival, kStatusDelay);
  queues_.users.Add(key);
  Replan();
}

void Triggers::OnService(const api::EdgeService* before, const api::EdgeService* after) {
  if (!Edited(before, after) && before->pod_requests == after->pod_requests) return;
  const api::EdgeService& service = Either(before, after);
  const std::string key = service.meta.key();
  // An edit may be what mends the failing moves.
  if (before && Edited(before, after)) context_.backoff.Forget(key);
  queues_.services.Add(key);
  OnInstance(api::InstanceId{.ns = service.meta.ns, .service = service.meta.name}.key());
  for (const auto& [instance, decision] : context_.board.DecisionsOf(key)) OnInstance(instance);
  Replan();
}

void Triggers::OnMigration(const api::Migration* before, const api::Migration* after) {
  if (after && after->finished()) {
    context_.backoff.Note(*after);
    // The operator's own Migrations name their service. A person's may be in the cache before it
    // is.
    const ServicePtr service = context_.cluster.services.Get(after->instance.service_key());
    if (!before || !before->finished()) {
      context_.move_times.Note(service ? service->meta.uid : after->meta.controller.uid,
                               after->status);
    }
    ReplanSoon();
  }
  OnInstance(Either(before, after).instance.key());
}

void Triggers::OnWorkload(const api::Workload* before, const api::Workload* after) {
  const api::Workload& workload = Either(before, after);
  if (started_) context_.Recount(workload.id());
  for (const api::Workload* state : {before, after}) {
    if (state && state->assignment) OnInstance(state->index());
  }
  bool relevant = workload.assignment.has_value();
  if (!workload.owned()) {
    for (const ServicePtr& service : context_.cluster.services.List(workload.meta.ns)) {
      if (service->workload_name != workload.meta.name) continue;
      OnInstance(api::InstanceId{.ns = service->meta.ns, .service = service->meta.name}.key());
      relevant = true;
    }
  }
  if (relevant && (!before || !after || before->meta.generation != after->meta.generation ||
                   before->assignment != after->assignment)) {
    ReplanSoon();
  }
}

void Triggers::OnPod(const api::Pod* before, const api::Pod* after) {
  context_.ledger.CountOnNode(before, after);
  if (!started_) return;
  for (const api::Pod* pod : {before, after}) {
    if (!pod || pod->workload.empty() ||
        (pod == before && after && after->workload == pod->workload)) {
      continue;
    }
    context_.Recount(pod->workload);
    const WorkloadPtr workload = context_.cluster.Workload(pod->workload);
    if (!workload || !workload->assignment) continue;
    OnInstance(workload->index());
    // A Split service's routes and spare replicas follow what is ready.
    const bool was_ready = before && before->ready && before->live();
    const bool is_ready = after && after->ready && after->live();
    if (!workload->assignment->instance.site.empty() && was_ready != is_ready) Replan();
  }
  // Anybody's pod that leaves a node may make room for an instance that waits.
  if (before && !before->node.empty() && (!after || after->node.empty())) ReplanSoon();
}

void Triggers::Replan() { queues_.plan.Add("all"); }
void Triggers::ReplanSoon() { queues_.plan.AddAfter("all", kPlanDelay); }

}  // namespace edgeroam::controller
