#include "commands/offline/simulate.h"

#include <fmt/core.h>

#include <cmath>
#include <iostream>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "commands/commands.h"
#include "commands/offline/inputs.h"
#include "commands/output.h"
#include "policy/registry.h"
#include "sim/files/csv.h"

namespace edgeroam::commands {
namespace {

using model::Mode;

// The main site and, for a Split service, every site's share.
std::string SiteColumns(const sim::Network& network, std::span<const model::Route> routes,
                        Mode mode) {
  std::string main = routes.empty() ? "" : sim::CsvField(network.sites[routes.front().site].name);
  if (mode != Mode::kSplit) return main;
  Json shares = Json::object();
  for (const model::Route& route : routes) {
    shares[network.sites[route.site].name] = std::round(route.weight * 1e6) / 1e6;
  }
  return main + "," + sim::CsvField(Dump(shares));
}

void WarnOfOverload(const Json& result, const sim::Settings& settings, std::ostream& warnings) {
  const double requests = NumberAt(result, {"userSlots"}) / NumberAt(result, {"slots"});
  const double served = settings.service_rate * settings.services;
  if (served == 0 || requests <= served) return;
  warnings << fmt::format(
      "warning: users send {:.0f} requests a slot and instances serve {}, so the rest is "
      "offloaded; raise --services or --set serviceRate\n",
      requests, served);
}

}  // namespace

void Simulate(const SimulateOptions& options, std::ostream& out, std::ostream& warnings) {
  const ExperimentOptions& given = options.experiment;
  CheckOutputFile("--placements", options.placements, {given.sites, given.trace, given.prices});
  SitesFile sites = LoadSites(given, options.capacity.has_value(), warnings);
  if (options.capacity) sim::SetCapacity(sites.network, *options.capacity);
  Experiment experiment(given, sites);
  std::optional<SpareStudy> study;
  if (options.spares.start_seconds) study.emplace(options.spares, experiment);
  const sim::Trace trace =
      LoadTrace(given.trace, given.reading, &sites.network, warnings, experiment.settings().slot);

  const Mode mode = experiment.settings().mode;
  std::string rows = mode == Mode::kSplit ? "time,user,site,shares\n" : "time,user,site\n";
  if (!options.placements.empty()) {
    experiment.settings().on_placement = [&](Time time, const model::User& user,
                                             std::span<const model::Route> routes) {
      rows +=
          fmt::format("{},{},{}\n", sim::FormatTraceTime(time), sim::CsvField(trace.users[user.id]),
                      SiteColumns(sites.network, routes, mode));
    };
  }
  Json result = experiment.Run(sites.network, trace);
  if (study) result["spares"] = study->Results();
  WarnOfOverload(result, experiment.settings(), warnings);
  if (!options.placements.empty()) WriteOutputFile(options.placements, rows);
  if (PrintData(result, options.output, out)) return;
  PrintTable({{"POLICY", "MEAN COST", "MEAN HOPS", "MIGRATIONS", "USER-SLOTS", "UNPLACED"},
              {experiment.algorithm(), fmt::format("{:.4f}", NumberAt(result, {"meanCost"})),
               fmt::format("{:.2f}", NumberAt(result, {"meanHops"})), Dump(result["migrations"]),
               Dump(result["userSlots"]), Dump(result["unplacedSlots"])}},
             out);
  if (const std::string note = ForesightNote(given); !note.empty()) out << '\n' << note << '\n';
  if (!study) return;
  out << '\n';
  PrintSpares(result["spares"], out);
}

void AddSimulate(Command& root) {
  const auto options = std::make_shared<SimulateOptions>();
  Command& command = root.AddCommand(
      kPlan, "simulate", "Play a trace to one policy, and report what it costs",
      "Example:\n  kubectl edgeroam simulate --sites towers.csv --trace day.csv.gz --policy "
      "distance-mdp -o json");
  command
      .Add("--policy", &options->experiment.policy,
           Join(policy::AlgorithmNames(), ", ") +
               ", a PlacementPolicy in the sites file, or offline for the bound")
      .Suggest(policy::AlgorithmNames());
  command.Add("--capacity", &options->capacity, "Instances at each site with servers")
      .Range(1, 1 << 30);
  command
      .Add("--placements", &options->placements,
           "Write time,user,site for each active user and slot to this file")
      .Kind("FILE");
  AddExperimentOptions(command, options->experiment);
  AddSpareOptions(command, options->spares);
  command.AddOutput(&options->output);
  command.run = [options] { Simulate(*options, std::cout, std::cerr); };
}

}  // namespace edgeroam::commands
