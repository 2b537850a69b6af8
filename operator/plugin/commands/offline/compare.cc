// kubectl edgeroam compare

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <iostream>
#include <mutex>
#include <nlohmann/json.hpp>
#include <thread>

#include "base/text.h"
#include "commands/commands.h"
#include "commands/offline/experiment.h"
#include "commands/offline/inputs.h"
#include "commands/output.h"
#include "commands/report/report.h"
#include "policy/registry.h"

namespace edgeroam::commands {
namespace {

struct CompareOptions {
  ExperimentOptions experiment;  // a setting may begin with the name of the policy that it is for
  std::vector<std::string> policies;  // by default, all that serve the mode
  std::vector<int64_t> capacities;    // by default, the file's
  std::string report;
  std::string output = "table";
};

struct Contender {
  std::string name;
  Experiment experiment;
  std::optional<int64_t> capacity;
  size_t bound = 0;  // the index of its offline contender
  std::unique_ptr<sim::History> history;
  Json result;
};

ExperimentOptions OptionsFor(const std::string& name, const std::vector<std::string>& names,
                             ExperimentOptions options) {
  options.policy = name;
  std::erase_if(options.settings, [&](const std::string& setting) {
    return std::ranges::any_of(names, [&](const std::string& other) {
      return other != name && setting.starts_with(other + ".");
    });
  });
  for (std::string& setting : options.settings) {
    if (setting.starts_with(name + ".")) setting.erase(0, name.size() + 1);
  }
  return options;
}

Experiment ExperimentFor(const std::string& name, const std::vector<std::string>& names,
                         const CompareOptions& options, const SitesFile& sites) {
  try {
    return {OptionsFor(name, names, options.experiment), sites};
  } catch (const InputError& error) {
    const bool may_be_anothers = names.size() > 1 && !options.experiment.settings.empty();
    throw InputError(fmt::format(
        "{}: {}{}", name, error.what(),
        may_be_anothers ? "; a parameter of one policy is set as POLICY.KEY=VALUE" : ""));
  }
}

// Each policy at each capacity, and after them a bound for each mode and set of costs.
std::vector<Contender> LineUp(const CompareOptions& options, const SitesFile& sites) {
  std::vector<std::string> names = options.policies;
  if (names.empty()) {
    names = policy::AlgorithmsFor(
        model::ModeFromString(options.experiment.mode).value_or(model::Mode::kDedicated));
  }
  if (names.size() > 1) std::erase(names, kOffline);
  std::vector<std::optional<int64_t>> capacities(options.capacities.begin(),
                                                 options.capacities.end());
  if (capacities.empty()) capacities.emplace_back();

  std::vector<Contender> all;
  for (const std::string& name : names) {
    const Experiment experiment = ExperimentFor(name, names, options, sites);
    for (const auto& capacity : capacities) {
      all.push_back({.name = name, .experiment = experiment, .capacity = capacity});
    }
  }
  for (size_t i = 0; i < all.size(); ++i) {
    const auto bound = std::ranges::find_if(all, [&](const Contender& one) {
      return one.experiment.algorithm() == kOffline &&
             one.experiment.HasSameBound(all[i].experiment);
    });
    all[i].bound = bound - all.begin();
    if (bound == all.end()) {
      all.push_back({.name = std::string(kOffline), .experiment = all[i].experiment.Bound()});
    }
  }
  return all;
}

void Run(Contender& one, sim::Network network, const sim::Trace& trace) {
  if (one.capacity) sim::SetCapacity(network, *one.capacity);
  one.history = std::make_unique<sim::History>(network, trace, one.experiment.settings());
  one.history->Attach(one.experiment.settings());
  one.result = one.experiment.Run(network, trace);
  const double hop = one.experiment.settings().hop.milliseconds;
  one.result.update({{"policy", one.name},
                     {"meanLatencyMilliseconds", hop * NumberAt(one.result, {"meanHops"})},
                     {"p95LatencyMilliseconds", hop * one.history->HopsAt(0.95)}});
  if (one.capacity) one.result["capacity"] = *one.capacity;
}

void RunAll(std::vector<Contender>& all, const sim::Network& network, const sim::Trace& trace) {
  const Progress progress;
  std::mutex showing;
  std::atomic<size_t> taken = 0;
  const auto work = [&] {
    // From the back, since the bounds take longest.
    for (size_t count = ++taken; count <= all.size(); count = ++taken) {
      Contender& one = all[all.size() - count];
      {
        const std::scoped_lock lock(showing);
        progress.Show(fmt::format("Simulating {} ({} of {})", one.name, count, all.size()));
      }
      Run(one, network, trace);
    }
  };
  std::vector<std::future<void>> workers(
      std::clamp<size_t>(std::thread::hardware_concurrency(), 1, all.size()));
  for (std::future<void>& worker : workers) worker = std::async(std::launch::async, work);
  for (std::future<void>& worker : workers) worker.get();

  for (Contender& one : all) {
    const double bound = NumberAt(all[one.bound].result, {"meanCost"});
    if (bound > 0) one.result["overBound"] = NumberAt(one.result, {"meanCost"}) / bound;
  }
  // Cheapest first among those that can be compared, with their bound at the end.
  std::ranges::stable_sort(all, {}, [](const Contender& one) {
    return std::tuple(one.bound, one.experiment.algorithm() == kOffline, one.capacity,
                      NumberAt(one.result, {"meanCost"}));
  });
}

std::vector<Row> TableOf(const std::vector<Contender>& all, bool wide) {
  const bool capacities = all.front().capacity.has_value();
  const bool modes = wide || all.front().result["mode"] != all.back().result["mode"];
  std::vector<Row> rows(all.size() + 1);
  const auto column = [&](const char* title, const char* field, fmt::format_string<double> format) {
    rows.front().emplace_back(title);
    for (size_t i = 0; i < all.size(); ++i) {
      const Json& value = At(all[i].result, {field});
      rows[i + 1].push_back(value.is_number() ? fmt::format(format, value.get<double>())
                                              : StringAt(all[i].result, {field}, "-"));
    }
  };
  column("POLICY", "policy", "{}");
  if (modes) column("MODE", "mode", "{}");
  if (capacities) column("CAPACITY", "capacity", "{:.0f}");
  if (all.front().result.contains("foresight")) {
    rows.front().emplace_back("FORESIGHT");
    for (size_t i = 0; i < all.size(); ++i) {
      rows[i + 1].push_back(
          fmt::format("{:g}s", NumberAt(all[i].result, {"foresight", "seconds"})));
    }
  }
  column("MEAN COST", "meanCost", "{:.4f}");
  column("OVER BOUND", "overBound", "{:.2f}x");
  column("MEAN MS", "meanLatencyMilliseconds", "{:.2f}");
  column("P95 MS", "p95LatencyMilliseconds", "{:.3g}");
  column("MIGRATIONS", "migrations", "{:.0f}");
  column("UNPLACED", "unplacedSlots", "{:.0f}");
  if (!wide) return rows;
  column("SERVING", "meanServingCost", "{:.4f}");
  column("MOVING", "meanMoveCost", "{:.4f}");
  column("OPERATION", "meanOperationCost", "{:.4f}");
  column("DECIDING", "decideSeconds", "{:.2f}s");
  return rows;
}

void Compare(const CompareOptions& options, std::ostream& out, std::ostream& warnings) {
  const ExperimentOptions& given = options.experiment;
  CheckOutputFile("--report", options.report, {given.sites, given.trace, given.prices});
  const SitesFile sites = LoadSites(given, !options.capacities.empty(), warnings);
  std::vector<Contender> all = LineUp(options, sites);
  Duration slot = Duration::max();
  for (Contender& one : all) slot = std::min(slot, one.experiment.settings().slot);
  const sim::Trace trace = LoadTrace(given.trace, given.reading, &sites.network, warnings, slot);
  RunAll(all, sites.network, trace);

  Json results = Json::array();
  Report report{.sites_file = given.sites,
                .network = sites.network,
                .trace = trace,
                .table = TableOf(all, /*wide=*/false)};
  for (const Contender& one : all) {
    results.push_back(one.result);
    report.runs.push_back(
        {.label = one.capacity ? fmt::format("{}, capacity {}", one.name, *one.capacity) : one.name,
         .is_bound = one.experiment.algorithm() == kOffline,
         .capacity = one.capacity,
         .settings = one.experiment.settings(),
         .history = *one.history});
  }
  if (!PrintData({{"results", results}}, options.output, out)) {
    PrintTable(TableOf(all, options.output == "wide"), out);
    if (const std::string note = ForesightNote(given); !note.empty()) out << '\n' << note << '\n';
  }
  if (!options.report.empty()) WriteOutputFile(options.report, RenderReport(report));
}

}  // namespace

void AddCompare(Command& root) {
  const auto options = std::make_shared<CompareOptions>();
  Command& command = root.AddCommand(
      kPlan, "compare", "Play a trace to several policies and capacities, beside the offline bound",
      "Examples:\n"
      "  kubectl edgeroam compare --sites towers.csv --trace day.csv.gz --report day.html\n"
      "  kubectl edgeroam compare --sites towers.csv --trace day.csv.gz --policy adaptive "
      "--capacity 5,10,20\n"
      "  kubectl edgeroam compare --sites towers.csv --trace day.csv.gz --set follow-me.budget=10");
  command
      .Add("--policy,--policies", &options->policies,
           "Algorithms, or PlacementPolicies in the sites file; by default, all for the mode")
      .CommaSeparated()
      .Suggest(policy::AlgorithmNames());
  command
      .Add("--capacity", &options->capacities,
           "Instances at each site with servers; several give a row each")
      .CommaSeparated()
      .Range(1, 1 << 30);
  command.Add("--report", &options->report, "Also write a web page, with charts and a map")
      .Kind("FILE");
  AddExperimentOptions(command, options->experiment);
  command.AddOutput(&options->output);
  command.run = [options] { Compare(*options, std::cout, std::cerr); };
}

}  // namespace edgeroam::commands
