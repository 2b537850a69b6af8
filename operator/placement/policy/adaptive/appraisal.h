// Joins the instances of one snapshot to the value tables of their kinds. Not thread-safe.

#ifndef EDGEROAM_POLICY_ADAPTIVE_APPRAISAL_H_
#define EDGEROAM_POLICY_ADAPTIVE_APPRAISAL_H_

#include <map>
#include <unordered_map>
#include <vector>

#include "policy/adaptive/route_trust.h"
#include "policy/adaptive/route_value.h"
#include "policy/adaptive/value_table.h"
#include "policy/assignment.h"
#include "policy/seating.h"

namespace edgeroam::policy {

// The tables that have been asked for lately.
class ValueTables {
 public:
  void Clear() { tables_.clear(); }
  // Starts a slot.
  void Advance(const Market& market, const model::Deadline& deadline);

 private:
  friend class Appraisal;

  struct Entry {
    ValueTable table;
    int idle_slots = 0;
  };

  std::map<Kind, Entry> tables_;
};

class Appraisal {
 public:
  // Adds the tables that are missing.
  Appraisal(const model::Snapshot& snapshot, const model::CostModel& costs,
            const Mobility& mobility, const RouteTrust& trust, ValueTables& tables,
            const Market& market);

  // The expected cost of having the instance at the site from now on, the move included.
  double Cost(size_t i, model::SiteId site) const;

  // Each movable instance's seat, and the few sites that are best for it.
  Options BestOptions(const Seating& seating);
  // After BestOptions, by site: the most that an instance lost by not being let in.
  const std::vector<double>& missed() const { return missed_; }

  bool FollowsRoute(size_t i) const { return routes_.contains(i); }

 private:
  struct Routed {
    // Mixes the value along the route into the one that was learned.
    float Standing(float learned, model::SiteId site) const {
      return learned + (weight * (value.Standing(site) - learned));
    }

    RouteValue value;
    float weight = 0;
  };

  const ValueTable* TableFor(const Kind& kind, ValueTables& tables) const;
  Kind KindOf(const model::Instance& instance, int demand_octave) const;
  void ListForOneUser(const Seating& seating, size_t i, std::vector<Option>& listed);

  const model::Snapshot& snapshot_;
  const model::CostModel& costs_;
  const Mobility& mobility_;
  const Market& market_;
  std::vector<std::vector<bool>> usable_;      // by profile and site
  std::vector<Mobility::State> states_;        // by user
  std::vector<const ValueTable*> tables_;      // by instance; null without users or an edge site
  std::unordered_map<size_t, Routed> routes_;  // by instance, of those with one user
  std::vector<double> missed_;
};

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_ADAPTIVE_APPRAISAL_H_
