// Where a user is going to be, by its route. Pure functions.

#ifndef EDGEROAM_MODEL_ITINERARY_H_
#define EDGEROAM_MODEL_ITINERARY_H_

#include <span>
#include <vector>

#include "model/topology.h"

namespace edgeroam::model {

// The user is at `site` from `slot` until the next stop. Of the time after the last, nothing is
// known.
struct Stop {
  SiteId site = kNoSite;  // kNoSite where the journey ends
  double slot = 0;        // counted from now

  bool operator==(const Stop&) const = default;
};

// In the order of time.
using Itinerary = std::vector<Stop>;

// How many stops of `route` lie behind a user who is at `site` now. That is all of them if it is
// more than `slack` slots early or late, or has left the route. Before the first stop, it may be
// anywhere.
size_t StopsPassed(std::span<const Stop> route, SiteId site, double slack);

// The first stop that takes the user away from `site`, or null.
const Stop* NextChange(std::span<const Stop> ahead, SiteId site);

}  // namespace edgeroam::model

#endif  // EDGEROAM_MODEL_ITINERARY_H_
