// Plays a trace to a policy, slot by slot, and adds up what its plans cost. First placements are
// free.

#ifndef EDGEROAM_SIM_SIMULATION_H_
#define EDGEROAM_SIM_SIMULATION_H_

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "model/cost.h"
#include "policy/policy.h"
#include "sim/foresight.h"
#include "sim/network.h"
#include "sim/prices.h"
#include "sim/trace.h"

namespace edgeroam::sim {

struct Report;

struct Settings {
  model::CostModel costs;
  model::HopSize hop;
  Duration slot = std::chrono::seconds(60);
  int idle_slots = 0;  // how many slots without a sighting a user stays active

  model::Mode mode = model::Mode::kDedicated;
  int services = 1;               // Shared: users are dealt out among this many
  double service_rate = 0;        // Shared: the requests that an instance serves in a slot
  double offload_cost = 0;        // Shared: of a request that goes to the back-end cloud
  double demand_per_replica = 1;  // Split
  int move_slots = 0;             // for so long the source serves, and both sites are occupied
  double state_megabits = 0;
  double stream_megabits_per_second = 0;
  std::vector<PriceChange> prices;
  bool ignore_quotas = false;
  ForesightSettings foresight;

  // Called for each active user in each slot, with the sites that serve it, the main one first.
  // There are none if there was no room. The user's id is its index in the trace.
  std::function<void(Time slot_start, const model::User&, std::span<const model::Route>)>
      on_placement;
  // Called in each slot with the plan, before it is carried out.
  std::function<void(Time slot_start, policy::Policy&, const model::Snapshot&, const model::Plan&)>
      on_plan;
  std::function<void(Time slot_start, const Report& so_far)> on_slot;  // at the end of each
};

struct Report {
  double TotalCost() const {
    return serving_cost + move_cost + operation_cost + reconfiguration_cost + offload_cost;
  }
  double MeanCost() const { return TotalCost() / static_cast<double>(user_slots); }

  int64_t slots = 0;
  int64_t user_slots = 0;
  int64_t unplaced_slots = 0;  // these are charged as if served from Topology::kUnknownHops away
  double migrations = 0;       // Split: units of demand
  double hops = 0;             // summed over the user-slots that were placed
  double serving_cost = 0;
  double move_cost = 0;
  double operation_cost = 0;
  double reconfiguration_cost = 0;
  double offload_cost = 0;
  double backlog = 0;  // summed over the slots
  double decide_seconds = 0;
};

// Throws InputError if the trace does not fit the network, and std::logic_error if the policy
// overfills a site.
Report Simulate(const Network& network, const Trace& trace, policy::Policy& policy,
                const Settings& settings);

// A snapshot of the network with one profile, and nobody in it.
model::Snapshot EmptySnapshot(const Network& network, const Settings& settings);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_SIMULATION_H_
