// An instance's life: it is created, gets a Service, has a pod hold its state, and is released.

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cluster/constraints.h"
#include "migration/eviction.h"
#include "migration/plan.h"
#include "workload/kinds.h"

namespace edgeroam::controller {
namespace {

namespace reason = api::reason;

std::string WhyNoInstance(const Instance& instance) {
  const api::InstanceId& id = instance.id;
  if (!instance.service) return fmt::format("there is no EdgeService {}", id.service);
  if (instance.service->mode == model::Mode::kSplit) {
    return "the service is Split; its policy scales it at each site, and nothing moves";
  }
  if (instance.service->CanHave(id)) return id.ObjectName() + " has no running instance";
  return id.user.empty() ? "the service is Dedicated; set spec.user"
                         : "the service is Shared; leave out spec.user";
}

void EndMigrations(const Instance& instance, Plan& plan) {
  for (const MigrationPtr& migration : instance.migrations) {
    if (migration->finished()) continue;
    // A person wants to hear that their request failed; the operator's own is merely moot.
    plan.End(migration, migration->status,
             {.phase = migration->manual() ? api::Phase::kFailed : api::Phase::kCancelled,
              .reason = std::string(reason::kNoInstance),
              .message = WhyNoInstance(instance)});
  }
}

// The object in the way is nobody's that the operator follows, so its removal wakes no one.
Plan NameTaken(const Instance& instance, std::string_view kind) {
  return {.problem = api::Problem(reason::kNameTaken,
                                  fmt::format("a {} named {} exists, and is not this service's",
                                              kind, instance.id.ObjectName())),
          .requeue = kube::Result::After(std::chrono::seconds(5))};
}

Plan PlanCreation(const Instance& instance) {
  const api::EdgeService& service = *instance.service;
  const Kind& kind = KindOf(service, instance.id);
  const Decision* wanted = instance.WantedMove();
  if (!kind.create || !wanted || !service.pod_requests) return {};
  if (instance.name_taken) return NameTaken(instance, kind.type.kind);
  const model::SiteId site = instance.geography->Named(wanted->site);
  if (site == model::kNoSite) return {};  // The planner is about to choose again.
  const std::optional<int> replicas =
      instance.id.site.empty() ? service.replicas : wanted->replicas;
  const api::Assignment assignment{.instance = instance.id,
                                   .pin = instance.PinAt(instance.geography->site(site)),
                                   .chosen_at = wanted->last_handover};
  return {.admission = instance.AdmissionAt(site, ConstraintsOf(service), *service.pod_requests,
                                            replicas.value_or(1)),
          .if_refused = std::bind_front(AwaitingRoom, std::cref(instance)),
          .writes = {[&, assignment, replicas](Writer& writer) {
            kind.create(writer, service, assignment, replicas);
          }},
          .again = kind.controls_pods};
}

Json ServiceManifest(const Instance& instance) {
  const Workload& workload = *instance.workload;
  Json manifest = NewObject(api::CoreService::kType, instance.id);
  manifest["spec"] = {{"ports", *instance.service->ports},
                      {"selector", workload.selector},
                      {"ipFamilyPolicy", "PreferDualStack"}};
  for (const auto& [key, value] : instance.service->labels) {
    manifest["metadata"]["labels"][key] = value;
  }
  Json& owners = manifest["metadata"]["ownerReferences"];
  if (workload.managed()) {
    owners = kube::OwnerReferences(workload.type, workload.meta);  // It goes with the instance.
    manifest["spec"]["selector"][api::label::kServing] = "true";
  } else {
    owners = kube::OwnerReferences(api::EdgeService::kType, instance.service->meta);
  }
  const std::string revision = kube::ShortHash(Dump(manifest));
  manifest["metadata"]["annotations"] = {{api::annotation::kInstance, instance.id.key()},
                                         {api::annotation::kRevision, revision}};
  return manifest;
}

Plan PlanService(const Instance& instance) {
  const api::CoreService* existing = instance.core_service.get();
  const bool ours = existing && existing->instance == instance.id.key();
  // Ports may come from the template, and an unchecked one is not acted on.
  if (!instance.service->by_reference() && !instance.service->pod_requests) return {};
  if (instance.service->ports->empty()) {
    if (!ours) return {};
    return {.side_writes = {[existing](Writer& writer) {
              writer.Delete(api::CoreService::kType, existing->meta);
            }}};
  }
  if (existing && !ours) return NameTaken(instance, api::CoreService::kType.kind);
  const Json wanted = ServiceManifest(instance);
  if (existing && existing->revision == api::CoreService::FromJson(wanted).revision) return {};
  // Without force, a Service that the cache has not shown yet is not taken over.
  return {.side_writes = {[wanted, ours](Writer& writer) { writer.ApplyService(wanted, ours); }}};
}

Plan PlanRunning(const Instance& instance) {
  Plan of_state = instance.workload->custody() ? PlanCustody(instance) : Plan();
  if (of_state.custody) return of_state;
  Plan first = PlanUpkeep(instance);
  first.problem = BlockedEviction(instance);
  if (first.problem) first.requeue = first.requeue.Or(kube::Result::After(kEvictionLasts / 4));
  if (const Managed* managed = instance.workload->managed();
      managed && !managed->HasLabelsOf(*instance.service)) {
    first.side_writes.emplace_back(
        [&, managed](Writer& writer) { managed->Relabel(writer, *instance.service); });
  }
  return Joined(Joined(first, std::move(of_state)),
                instance.workload->move() ? PlanStep(instance) : PlanAtRest(instance));
}

}  // namespace

Plan PlanInstance(const Instance& instance) {
  const WorkloadPtr& workload = instance.workload;
  Plan first;
  const auto release = [&](const WorkloadPtr& one) {
    first.writes.emplace_back([one](Writer& writer) { one->Release(writer); });
  };
  // What edgeroam made for a service that is gone is the garbage collector's.
  for (const WorkloadPtr& other : instance.assigned) {
    if (!other->managed() && (!workload || workload->id() != other->id())) release(other);
  }
  const bool unwanted =
      workload && workload->managed() && instance.decision && instance.decision->release;
  if (unwanted) first.requeue = {PodsDue(*workload, instance.pods, instance.now)};
  if (workload && !workload->meta.deleted) {
    if (!unwanted || first.requeue.delay || AwaitsLastBackup(instance)) {
      return Joined(Joined(first, PlanService(instance)), PlanRunning(instance));
    }
    release(workload);
  }
  EndMigrations(instance, first);
  return !workload && instance.service ? Joined(first, PlanCreation(instance)) : first;
}

}  // namespace edgeroam::controller
