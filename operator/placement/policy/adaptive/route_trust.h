// How far each user's route can be believed, learned from how often routes have named the next
// site rightly. A user's own record leans on everybody's. Not thread-safe.

#ifndef EDGEROAM_POLICY_ADAPTIVE_ROUTE_TRUST_H_
#define EDGEROAM_POLICY_ADAPTIVE_ROUTE_TRUST_H_

#include <optional>
#include <unordered_map>
#include <vector>

#include "model/snapshot.h"

namespace edgeroam::policy {

class RouteTrust {
 public:
  // Starts a slot.
  void Observe(const model::Snapshot& snapshot);

  // The weight of the user's route against what has been learned of all users, from 0 to 1.
  float WeightOf(const model::User& user) const;
  // The part of all routes' forecasts that came true. Nothing until one has been put to the test.
  std::optional<double> Accuracy() const;

 private:
  struct Record {
    void Add(bool hit, float memory);
    float Rate(float prior, float weight) const;

    float hits = 0;
    float tests = 0;
  };

  // Sites are kept by their ids, which outlast a renumbering.
  struct Track {
    Record record;
    model::Id site = 0;
    std::vector<model::Id> foretold;  // where its route allows it to be in the next slot
  };

  Record overall_;
  std::unordered_map<model::Id, Track> tracks_;  // of the active users that have had a route
};

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_ADAPTIVE_ROUTE_TRUST_H_
