// Plays a trace to a policy, slot by slot, and adds up what its plans cost. Each active user has an
// instance of its own; first placements are free, and moves take no time.

#ifndef EDGEROAM_SIM_SIMULATION_H_
#define EDGEROAM_SIM_SIMULATION_H_

#include <cstdint>
#include <functional>

#include "model/cost.h"
#include "policy/policy.h"
#include "sim/network.h"
#include "sim/trace.h"

namespace edgeroam::sim {

struct Settings {
  model::CostModel costs;
  model::HopSize hop;
  Duration slot = std::chrono::seconds(60);
  int idle_slots = 0;  // how many slots without a sighting a user stays active
  // Called for each active user in each slot. `site` is kNoSite if there was no room.
  std::function<void(Time slot_start, int user, model::SiteId site)> on_placement;
};

struct Report {
  double MeanCost() const { return (serving_cost + move_cost) / static_cast<double>(user_slots); }

  int64_t user_slots = 0;
  int64_t unplaced_slots = 0;  // these are charged as if served from Topology::kUnknownHops away
  int64_t migrations = 0;
  int64_t hops = 0;  // summed over the user-slots that were placed
  double serving_cost = 0;
  double move_cost = 0;
  double decide_seconds = 0;
};

// Throws InputError if the trace does not fit the network, and std::logic_error if the policy
// overfills a site.
Report Simulate(const Network& network, const Trace& trace, policy::Policy& policy,
                const Settings& settings);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_SIMULATION_H_
