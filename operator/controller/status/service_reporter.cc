#include "status/service_reporter.h"

#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "cluster/movability.h"
#include "planning/engine.h"
#include "policy/registry.h"
#include "routes/gateway_check.h"
#include "workload/kinds.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;
using api::Condition;
using api::Problem;
namespace reason = api::reason;

std::optional<Problem> CheckPolicy(const Cluster& cluster, const PolicyReports& reports,
                                   const api::EdgeService& service) {
  const PolicyPtr policy = cluster.Policy(service.policy);
  if (!policy) {
    return Problem(reason::kUnknownPolicy,
                   fmt::format("there is no PlacementPolicy named {}", service.policy));
  }
  const std::optional<PolicyReport> report = reports.Get(service.policy);
  if (!report || report->generation != policy->meta.generation) return std::nullopt;
  const bool invalid = !report->error.empty();
  const std::string why =
      invalid ? report->error
              : policy::WhyNotServed(AlgorithmOf(*policy, service.mode), service.mode);
  if (why.empty()) return std::nullopt;
  return Problem(invalid ? reason::kInvalidPolicy : reason::kModeUnsupported,
                 fmt::format("PlacementPolicy {}: {}", service.policy, why));
}

std::optional<Problem> CheckReference(const Cluster& cluster, const Geography& geography,
                                      const api::EdgeService& service) {
  if (!service.by_reference()) return std::nullopt;
  const api::InstanceId id{.ns = service.meta.ns, .service = service.meta.name};
  if (const WorkloadPtr own = cluster.workloads.Of(service, id)) {
    return CheckMovable(cluster, geography, *own, service);
  }
  const WorkloadPtr other = cluster.workloads.Get(WorkloadIdOf(service, id));
  if (!other || !other->assigned()) {
    return Problem(
        reason::kWorkloadNotFound,
        fmt::format("there is no {} named {}", service.workload_kind, service.workload_name));
  }
  return Problem(reason::kNameTaken,
                 fmt::format("{} {} belongs to EdgeService {}", service.workload_kind,
                             service.workload_name, other->assignment.instance.service));
}

std::optional<Problem> CheckSpares(const api::EdgeService& service) {
  if (service.field_for_user.empty()) return std::nullopt;
  return Problem(reason::kInvalidSpares,
                 fmt::format("{} needs the user as the pod starts, when a spare has none, so none "
                             "is made; mount a whole downwardAPI volume instead, or remove spares",
                             service.field_for_user));
}

// As the API server words it.
bool IsPodOverQuota(std::string_view message) {
  const size_t pod = message.find("pods \"");
  return pod != std::string_view::npos &&
         message.find("exceeded quota", pod) != std::string_view::npos;
}

struct Tally {
  void Add(const Cluster& cluster, const Geography& geography, const api::EdgeService& service,
           const api::InstanceId& id, const Decision& decision) {
    if (decision.release) return;
    if (!problem) problem = decision.unplaced;
    const WorkloadPtr workload = cluster.workloads.Of(service, id);
    if (SiteOf(workload).empty() || workload->meta.deleted) {
      ++waiting;
      return;
    }
    const InstancePods pods = cluster.PodsOf(*workload);
    ++placed;
    if (!id.site.empty()) replicas[id.site] = workload->replicas;
    if (pods.any_ready()) ++serving;
    if (workload->move()) {
      ++moving;
    } else if (!problem) {
      problem = CheckMovable(cluster, geography, *workload, service);
      if (!problem && id.site.empty()) {
        problem = CheckVolumesReach(cluster, geography, *workload, service);
      }
    }
    if (!problem && !workload->move() && !pods.trouble.empty()) {
      problem = {reason::kPodFailing, fmt::format("{}: {}", id.ObjectName(), pods.trouble)};
    }
    // A move interrupts nothing, so it leaves the service Ready; the first one adopts a workload.
    const api::Move* move = workload->move();
    const bool current = !workload->managed() || workload->managed()->IsMadeFrom(service);
    const bool complete = pods.ready_updated >= workload->replicas && !pods.held();
    const bool serves_on = move && !move->leaving.site.empty() && pods.any_ready();
    const bool reachable = service.ports->empty() ||
                           cluster.core_services.Get(kube::ObjectKey(id.ns, id.ObjectName()));
    if (current && reachable && (complete || serves_on)) ++settled;

    users += decision.users;
    latency_sum += decision.latency_milliseconds * decision.users;
    if (service.latency_target && decision.latency_milliseconds > *service.latency_target) {
      ++too_far;
    }
  }

  int placed = 0;
  int serving = 0;
  int moving = 0;
  int waiting = 0;
  int settled = 0;
  int too_far = 0;
  double users = 0;
  Json replicas;  // Split: by site
  double latency_sum = 0;
  std::optional<Problem> problem;
};

Condition Readiness(const api::EdgeService& service, const Tally& tally, bool any_users) {
  if (tally.problem && tally.problem->reason == reason::kProgressing) {
    return Condition::NotYetReady(reason::kProgressing, tally.problem->message);
  }
  if (tally.problem) return Condition::NotReady(*tally.problem);
  if (tally.placed == 0 && !any_users &&
      (service.mode != model::Mode::kShared || service.by_reference())) {
    return Condition::Ready(reason::kNoActiveUsers, "no selected user is in a known cell");
  }
  if (tally.waiting > 0 || tally.settled < tally.placed || tally.placed == 0) {
    return Condition::NotYetReady(reason::kProgressing, "pods are starting");
  }
  return Condition::Ready(reason::kServing, "every instance serves");
}

Condition LatencyCondition(const Tally& tally) {
  const bool met = tally.too_far == 0;
  return {.type = api::condition::kLatencyTargetMet,
          .holds = met,
          .reason = std::string(met ? reason::kWithinTarget : reason::kTooFar),
          .message = met ? ""
                         : fmt::format("{} of {} instances are beyond the target", tally.too_far,
                                       tally.placed)};
}

Condition PriorityCondition(const Cluster& cluster, const api::EdgeService& service) {
  const int granted = cluster.PolicyOrDefault(&service)->Grant(service.meta.ns, service.priority);
  Condition condition =
      granted == service.priority
          ? Condition::Ready(reason::kAccepted, "")
          : Condition::NotReady(
                {reason::kAboveLimit,
                 fmt::format(
                     "it has priority {}; for more, raise priorityLimits in PlacementPolicy {}",
                     granted, service.policy)});
  condition.type = api::condition::kPriorityGranted;
  return condition;
}

}  // namespace

Json ServiceReporter::SparesOf(const api::EdgeService& service,
                               const SpareClaims::Counts& claims) const {
  std::map<std::string, int> sites;
  int ready = 0;
  for (const PodPtr& spare :
       cluster_.pods.ListByIndexPrefix(api::PoolId::PrefixOf(service.meta.key()))) {
    if (!IsWarm(*spare) || spare->revision != service.revision) continue;
    ++ready;
    ++sites[spare->site];
  }
  const Json stored = Json::parse(service.stored_status);
  return {{"wanted", decisions_.SparesWanted(service.meta.key())},
          {"ready", ready},
          {"sites", sites},
          {"hits", IntAt(stored, {"spares", "hits"}) + claims.hits},
          {"misses", IntAt(stored, {"spares", "misses"}) + claims.misses}};
}

Condition ServiceReporter::BackupCondition(const api::EdgeService& service) {
  const std::string key = service.meta.key();
  std::optional<Problem> problem = secrets_.ProblemOf(key);
  if (problem && problem->reason != reason::kInvalidBackup) problem.reset();
  while (const auto failure = problem ? std::nullopt : backup_failures_.First(key + "/")) {
    if (cluster_.workloads.Of(service, failure->instance)) {
      problem = {reason::kBackupFailing,
                 fmt::format("{}: {}", failure->instance.ObjectName(), failure->error)};
    } else {
      backup_failures_.Set(failure->instance.key(), std::nullopt);
    }
  }
  Condition condition =
      problem ? Condition::NotReady(*problem) : Condition::Ready(reason::kAccepted, "");
  condition.type = api::condition::kBackedUp;
  return condition;
}

kube::Result ServiceReporter::Report(const std::string& key) {
  const ServicePtr service = cluster_.services.Get(key);
  const SpareClaims::Counts claims = claims_.Of(key);
  const auto forget_claims = [&] {
    claims_.Add(key, {.hits = -claims.hits, .misses = -claims.misses});
  };
  if (!service || service->meta.deleted) {
    forget_claims();
    return kube::Result::Done();
  }

  Json status = {{"operator", shard_.name()}};
  const std::optional<Problem> refusal = checker_.Check(*service, status);
  const auto geography = geography_.Get();
  Tally tally;
  for (const auto& problem :
       {refusal, CheckPolicy(cluster_, reports_, *service),
        CheckReference(cluster_, *geography, *service), CheckGateway(cluster_, offer_, *service),
        secrets_.ProblemOf(key), CheckSpares(*service), problems_.First(key + "/")}) {
    if (!tally.problem) tally.problem = problem;
  }
  bool any_users = false;
  for (const auto& [instance, decision] : decisions_.DecisionsOf(key)) {
    tally.Add(cluster_, *geography, *service, api::InstanceId::FromKey(instance), decision);
    any_users = any_users || decision.last_handover != Time();
  }

  status.update({{"placed", tally.placed},
                 {"serving", tally.serving},
                 {"moving", tally.moving},
                 {"waiting", tally.waiting}});
  if (tally.users > 0) {
    status["latencyMilliseconds"] = std::round(10 * tally.latency_sum / tally.users) / 10;
  }
  if (!tally.replicas.is_null()) status["replicas"] = tally.replicas;
  if (service->spares > 0) status["spares"] = SparesOf(*service, claims);
  if (const auto time = history_.TimeOf(service->meta.uid)) {
    status["moveSeconds"] = std::round(10 * ToSeconds(*time)) / 10;
  }

  std::vector<Condition> conditions{Readiness(*service, tally, any_users)};
  // Until the planner has seen this service, a lack of decisions does not mean that it has no
  // users.
  const bool unplanned = !decisions_.HasPlanned(service->meta);
  if (unplanned && conditions.front().holds) {
    conditions.front() = Condition::NotYetReady(reason::kProgressing, "pods are starting");
  }
  if (service->latency_target) conditions.push_back(LatencyCondition(tally));
  if (service->priority > 0) conditions.push_back(PriorityCondition(cluster_, *service));
  if (service->has_backup()) conditions.push_back(BackupCondition(*service));
  status_.Write(cluster_.services, *service, status, conditions);

  forget_claims();
  // Whichever kind of pod was refused, and by whom, this is where that comes to be known.
  if (tally.problem && IsPodOverQuota(tally.problem->message) &&
      admitter_.GiveWayIn(service->meta.ns)) {
    return kube::Result::After(Admitter::kSiteRespite);
  }
  if (refusal) return kube::Result::After(TemplateChecker::kRetryAfter);
  return unplanned ? kube::Result::After(100ms) : kube::Result::Done();
}

}  // namespace edgeroam::controller
