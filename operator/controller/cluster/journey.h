// What is to come for a user, by its route and by the network's warnings. A value.

#ifndef EDGEROAM_CONTROLLER_CLUSTER_JOURNEY_H_
#define EDGEROAM_CONTROLLER_CLUSTER_JOURNEY_H_

#include "cluster/geography.h"
#include "handover/position.h"
#include "model/itinerary.h"

namespace edgeroam::controller {

struct Journey {
  // A user keeps to its route while it is no more than this early or late.
  static constexpr std::chrono::seconds kSlack{30};

  static Journey Of(const api::MobileUser& user, const handover::Position& position,
                    const Geography& geography, Time now);

  // What is left of its route, with Unix seconds for slots. Empty while it is off the route.
  model::Itinerary ahead;
  Time next_change = Time::max();  // when the passing of time alone may change this

  // The handover that comes next, if any is known. A warning goes before the route.
  model::SiteId next_site = model::kNoSite;
  Time due;  // in the past for a warning
  Time given_up;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_CLUSTER_JOURNEY_H_
