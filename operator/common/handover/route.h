// Where a user means to be, and when. Values and pure functions.

#ifndef EDGEROAM_HANDOVER_ROUTE_H_
#define EDGEROAM_HANDOVER_ROUTE_H_

#include <optional>
#include <string>
#include <vector>

#include "handover/fix.h"

namespace edgeroam::handover {

inline constexpr size_t kMostStops = 1000;

// The user is there from `time` until the next stop.
struct Stop {
  bool ends_journey() const { return cell.empty() && !fix; }

  Time time;
  std::string cell;
  std::optional<Fix> fix;

  bool operator==(const Stop&) const = default;
};

// In the order of time.
using Route = std::vector<Stop>;

// From a list in any order. Throws InputError, naming the stop.
Route ReadRoute(const Json& stops);
Json RouteToJson(const Route& route);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_ROUTE_H_
