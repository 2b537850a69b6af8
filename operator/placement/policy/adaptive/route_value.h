// What it will cost to have an instance at a site if its user keeps to its route, and every later
// move is made at the right time. Immutable.
//
// It works back from the route's end, where the value table takes over. Costs change only when the
// user changes site, so only then is a move considered.

#ifndef EDGEROAM_POLICY_ADAPTIVE_ROUTE_VALUE_H_
#define EDGEROAM_POLICY_ADAPTIVE_ROUTE_VALUE_H_

#include <optional>
#include <vector>

#include "policy/adaptive/value_table.h"

namespace edgeroam::policy {

class RouteValue {
 public:
  // `table` must outlive it. `state` is the user's present one.
  RouteValue(const ValueTable& table, const Mobility& mobility, const model::User& user,
             Mobility::State state);

  // As ValueTable::Standing.
  float Standing(model::SiteId site) const { return StandingFrom(0, site); }

 private:
  struct Target {
    model::SiteId site = model::kNoSite;
    float value = 0;  // of moving there, but for the move itself
  };

  // A stay at one site.
  struct Leg {
    model::SiteId cell = model::kNoSite;
    float slots = 0;              // that are known; of the last leg, the table has the rest
    std::vector<Target> targets;  // the best, for a move as the leg begins
  };

  float StandingFrom(size_t first_leg, model::SiteId site) const;
  void ChooseTargets(size_t leg);

  const ValueTable& table_;
  std::vector<Leg> legs_;
  std::optional<Mobility::State> last_state_;  // nothing if the journey ends with the route
};

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_ADAPTIVE_ROUTE_VALUE_H_
