#include "model/itinerary.h"

#include <algorithm>

namespace edgeroam::model {

size_t StopsPassed(std::span<const Stop> route, SiteId site, double slack) {
  size_t passed = route.empty() || route.front().slot > -slack ? 0 : route.size();
  for (size_t i = 0; i < route.size() && route[i].slot <= slack; ++i) {
    const bool is_over = i + 1 == route.size() || route[i + 1].slot <= -slack;
    if (route[i].site != site) continue;
    // Of two visits to the site within the slack, the one that is due is the likelier.
    const bool has_earlier = passed > 0 && passed < route.size();
    if (route[i].slot > 0 && has_earlier) break;
    if (!is_over || i + 1 == route.size()) passed = i + 1;
  }
  return passed;
}

const Stop* NextChange(std::span<const Stop> ahead, SiteId site) {
  const auto next = std::ranges::find_if(ahead, [&](const Stop& one) { return one.site != site; });
  return next == ahead.end() ? nullptr : &*next;
}

}  // namespace edgeroam::model
