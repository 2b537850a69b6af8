// The placement procedure of Wang et al. 2019, section 6.4, for any objective that depends on
// distance alone: every instance picks its best site, then each overfull site sends away the
// instances whose objective is highest.

#ifndef EDGEROAM_POLICY_GREEDY_H_
#define EDGEROAM_POLICY_GREEDY_H_

#include <vector>

#include "model/snapshot.h"

namespace edgeroam::policy {

// The objective of a site is move[hops from the present site] plus, for each user, demand times
// standing[hops from the user]. Both tables run from 0 to the topology's diameter.
struct Objective {
  std::vector<double> standing;
  std::vector<double> move;
  int max_hops = 0;
  bool only_when_forced = false;  // never move just because it pays
};

// Keeps the promises of Policy::Decide.
model::Plan PlaceGreedily(const model::Snapshot& snapshot, const Objective& objective);

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_GREEDY_H_
