// Which instances a service should have now, and for whom.

#ifndef EDGEROAM_CONTROLLER_ROSTER_H_
#define EDGEROAM_CONTROLLER_ROSTER_H_

#include <optional>
#include <string>
#include <vector>

#include "controller/context.h"

namespace edgeroam::controller {

struct ActiveUser {
  std::string key;
  model::SiteId site = model::kNoSite;
  double demand = 1;
  Time since;  // its last handover
};

struct Member {
  api::InstanceId id;
  ServicePtr service;
  WorkloadPtr workload;  // null until it is created
  std::vector<ActiveUser> users;

  Time LastHandover() const;
};

struct Roster {
  // Adds the service's instances. `workloads` are those whose assignments name it.
  void Add(const Context& context, const Geography& geography, const ServicePtr& service,
           const std::vector<WorkloadPtr>& workloads, Time now);

  std::vector<Member> members;
  std::vector<api::InstanceId> released;
  Time next_change = Time::max();  // when the passing of time alone will change this

 private:
  // Whether `end` is still to come. If so, it counts towards next_change.
  bool Lasts(Time end, Time now);
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROSTER_H_
