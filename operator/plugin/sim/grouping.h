// Merges towers into fewer sites, for a cluster that has fewer node pools than there are towers.

#ifndef EDGEROAM_SIM_GROUPING_H_
#define EDGEROAM_SIM_GROUPING_H_

#include <vector>

#include "sim/files/notes.h"
#include "sim/network.h"

namespace edgeroam::sim {

// `count` sites named site-1, site-2..., found by k-means. Each fronts the cells of its towers and
// holds what they held. `weights`, one per tower, draw the sites to where the users are. A few
// lone towers far from the rest draw none, and are named in `notes`. Every
// tower must have a location. Throws InputError if there are too few towers.
Network GroupTowers(const Network& towers, std::vector<double> weights, int count, Notes& notes);

// Weights by sightings. Every tower counts a little, so that those where nobody went still find a
// group.
std::vector<double> Traffic(const Network& towers, const Trace& trace);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_GROUPING_H_
