// One policy on one network, as the flags of `simulate` and `compare` describe it. All throw
// InputError.

#ifndef EDGEROAM_COMMANDS_OFFLINE_EXPERIMENT_H_
#define EDGEROAM_COMMANDS_OFFLINE_EXPERIMENT_H_

#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "api/placement_policy.h"
#include "commands/command.h"
#include "commands/offline/inputs.h"
#include "commands/offline/sites_file.h"
#include "sim/simulation.h"

namespace edgeroam::commands {

inline constexpr std::string_view kOffline = "offline";

struct ExperimentOptions {
  std::string sites;
  std::string trace;
  TraceOptions reading;
  std::vector<std::string> site_columns;
  std::string policy;                 // an algorithm, or a PlacementPolicy in the sites file
  std::vector<std::string> settings;  // KEY=VALUE
  std::vector<std::string> requests;  // RESOURCE=QUANTITY
  std::optional<int> idle_slots;
  std::string mode;  // by default, the first that the algorithm serves
  int services = 1;
  double demand_per_replica = 1;
  int move_slots = 0;
  double state_megabytes = 0;
  double megabits_per_second = 0;
  std::string prices;
  double foresight_seconds = 0;
  double wrong_routes = 0;
  double late_seconds = 0;
};

// All but the policy, of which `compare` takes several.
void AddExperimentOptions(Command& command, ExperimentOptions& options);

// The sentence that must stand beside any result that was helped by the future. Empty otherwise.
std::string ForesightNote(const ExperimentOptions& options);

// With `capacity_given`, there is no warning of sites without one.
SitesFile LoadSites(const ExperimentOptions& options, bool capacity_given, std::ostream& warnings);

// Not thread-safe, but several may run at once.
class Experiment {
 public:
  Experiment(const ExperimentOptions& options, const SitesFile& sites);

  // The least that any policy could cost with the same mode and costs.
  Experiment Bound() const;
  bool HasSameBound(const Experiment& other) const;

  const std::string& algorithm() const { return spec_.algorithm; }
  const sim::Settings& settings() const { return settings_; }
  sim::Settings& settings() { return settings_; }

  // Returns what `simulate -o json` prints.
  Json Run(const sim::Network& network, const sim::Trace& trace);

 private:
  std::string cost_fields_;  // as JSON text
  api::PlacementPolicy spec_;
  sim::Settings settings_;
  bool idle_slots_given_;
};

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_OFFLINE_EXPERIMENT_H_
