// Which instances a service should have now, and for whom. Thread-safe.
//
// That is worked out for one scope at a time: a user's instance of a Dedicated service, or the
// whole of any other service.

#ifndef EDGEROAM_PLANNING_DESIRED_STATE_H_
#define EDGEROAM_PLANNING_DESIRED_STATE_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cluster/journey.h"
#include "handover/tracker.h"
#include "planning/decisions.h"
#include "planning/outages.h"

namespace edgeroam::controller {

struct ActiveUser {
  std::string name;
  model::Id id = 0;
  model::SiteId site = model::kNoSite;
  model::SiteId expected = model::kNoSite;  // where a handover that is about to happen leads
  double demand = 1;
  Time since;              // its last handover
  model::Itinerary ahead;  // as in Journey

  bool operator==(const ActiveUser&) const = default;
};

// An instance, or a whole Split service.
struct DesiredInstance {
  api::InstanceId id;
  ServicePtr service;
  WorkloadPtr workload;  // null until it is created
  std::vector<ActiveUser> users;
  std::vector<WorkloadPtr> parts;  // Split: in place of `workload`
  bool users_unsure = false;  // some may be active, and not heard from since the operator started

  Time LastHandover() const;
};

struct Scope {
  // The one that covers the instance.
  static Scope Of(const ServicePtr& service, const api::InstanceId& id);
  // Each that has an instance, or might need one.
  static std::vector<Scope> AllOf(const Cluster& cluster, const ServicePtr& service);

  bool is_whole_service() const { return service->mode != model::Mode::kDedicated; }
  // Has the result replace all that was decided for it, and release those instances.
  void Void(std::span<const api::InstanceId> released, PlanningResult& result) const;

  ServicePtr service;
  api::InstanceId id;
};

struct DesiredState {
  static DesiredState Of(const Cluster& cluster, const handover::Tracker& tracker,
                         const Round& round, const Scope& scope);

  std::optional<DesiredInstance> instance;
  std::vector<api::InstanceId> released;
  Time next_change = Time::max();  // when the passing of time alone will change this
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_PLANNING_DESIRED_STATE_H_
