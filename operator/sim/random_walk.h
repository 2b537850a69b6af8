// Generated mobility.

#ifndef EDGEROAM_SIM_RANDOM_WALK_H_
#define EDGEROAM_SIM_RANDOM_WALK_H_

#include <cstdint>

#include "sim/network.h"
#include "sim/trace.h"

namespace edgeroam::sim {

struct WalkOptions {
  int users = 10;
  int slots = 60;
  double slot_seconds = 60;
  double leave = 0.2;  // the chance, each slot, of going to one of the six nearest sites
  uint64_t seed = 1;
};

// Users are named user-1, user-2... The same options give the same trace on every platform.
// Throws InputError for a network without an edge site.
Trace RandomWalk(const Network& network, const WalkOptions& options);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_RANDOM_WALK_H_
