// Wang, Jiao et al. 2019, sections 2 and 6.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "model/random.h"
#include "policy/registry.h"
#include "reference/allocation_program.h"
#include "reproduce/papers.h"
#include "sim/grouping.h"

namespace edgeroam::reproduce {
namespace {

using model::SiteId;
using reference::AllocationProblem;
using reference::Shares;

// A hop is 100 m, and a kilometre costs 1.
constexpr double kHop = 0.1;
constexpr double kReplica = 0.01;

// A problem, and what moera needs to be shown it.
struct Experiment {
  void AddSlot(std::vector<double> operation, std::vector<SiteId> where) {
    AllocationProblem::Slot& slot = problem.slots.emplace_back();
    slot.operation = std::move(operation);
    for (const SiteId cell : cells.emplace_back(std::move(where))) {
      std::vector<double>& delays = slot.delays.emplace_back();
      for (SiteId site = 0; site < topology->size(); ++site) {
        delays.push_back(kHop * topology->Hops(cell, site));
      }
    }
  }

  std::shared_ptr<const model::Topology> topology;
  AllocationProblem problem;
  std::vector<std::vector<SiteId>> cells;  // by slot and user
};

std::vector<Shares> PlayMoera(const Experiment& experiment) {
  const AllocationProblem& problem = experiment.problem;
  const size_t sites = problem.sites.size();
  const auto policy =
      policy::MakePolicy("moera", {.serving = model::CostCurve(std::vector{kHop, 2 * kHop}),
                                   .max_hops = std::numeric_limits<int>::max()});
  model::Snapshot snapshot{.topology = experiment.topology,
                           .profiles = {{.demand = {1},
                                         .may_enter = std::vector(sites, true),
                                         .demand_per_replica = kReplica}},
                           .instances = {{}}};
  for (const AllocationProblem::Site& site : problem.sites) {
    snapshot.sites.push_back({.capacity = {std::llround(site.capacity / kReplica)},
                              .id = snapshot.sites.size(),
                              .prices = {.reconfiguration = site.reconfiguration,
                                         .migration_in = site.migration_in,
                                         .migration_out = site.migration_out}});
  }
  for (const double demand : problem.demands) {
    snapshot.instances[0].users.push_back(static_cast<int>(snapshot.users.size()));
    snapshot.users.push_back({.demand = demand, .id = snapshot.users.size()});
  }

  std::vector<Shares> solution;
  for (size_t t = 0; t < problem.slots.size(); ++t) {
    for (size_t s = 0; s < sites; ++s) {
      snapshot.sites[s].prices.operation = problem.slots[t].operation[s];
    }
    for (size_t u = 0; u < snapshot.users.size(); ++u) {
      snapshot.users[u].site = experiment.cells[t][u];
    }
    policy->Observe(snapshot);
    Shares& shares = solution.emplace_back(snapshot.users.size(), std::vector<double>(sites));
    const model::Plan plan = policy->Decide(snapshot);
    for (const auto& [user, site, weight] : plan.front().routes) {
      shares[user][site] = weight * problem.demands[user];
    }
  }
  return solution;
}

// One user, who is 1.5 from its access point, and starts at the first of two sites.
Finding FigureTwo(const std::string& id, int hops, const std::vector<SiteId>& cells,
                  double claimed_greedy, double claimed_optimum) {
  const model::SiteMap map = MapByHops(2, [&](SiteId /*a*/, SiteId /*b*/) { return hops; });
  const AllocationProblem::Site site{
      .capacity = 1, .reconfiguration = 1, .migration_in = 0.5, .migration_out = 0.5};
  Experiment experiment{.topology = std::make_shared<const model::Topology>(map, model::HopSize()),
                        .problem = {.sites = {site, site}, .demands = {1}, .start = {{1, 0}}}};
  for (const SiteId cell : cells) experiment.AddSlot({1, 1}, {cell});
  const auto cost = [&](const std::vector<Shares>& shares) {
    return TotalCost(experiment.problem, shares) + (1.5 * static_cast<double>(cells.size()));
  };
  const double greedy = cost(SolveSlotBySlot(experiment.problem));
  const double optimum = cost(SolveAllocation(experiment.problem));
  return {.id = "figure-2" + id,
          .claim = fmt::format("Figure 2({}): online greedy costs {}, the optimum {}", id,
                               claimed_greedy, claimed_optimum),
          .measured = fmt::format("{:.1f} and {:.1f}; moera {:.1f}", greedy, optimum,
                                  cost(PlayMoera(experiment))),
          .holds = std::abs(greedy - claimed_greedy) < 1e-6 &&
                   std::abs(optimum - claimed_optimum) < 1e-6};
}

// By minute and user. A user stays where it was last seen.
std::vector<std::vector<SiteId>> Positions(const sim::Network& network, const sim::Trace& trace) {
  const std::vector<SiteId> site_of_cell = sim::SitesOfCells(network, trace);
  std::vector<std::vector<SiteId>> positions(1, std::vector(trace.users.size(), model::kNoSite));
  for (const sim::Sighting& sighting : trace.sightings) {
    SiteId& first = positions[0][sighting.user];
    if (first == model::kNoSite) first = site_of_cell[sighting.cell];
  }
  for (const sim::Sighting& sighting : trace.sightings) {
    const auto minute = (sighting.time - trace.sightings.front().time) / std::chrono::minutes(1);
    while (std::ssize(positions) <= minute) positions.push_back(positions.back());
    positions.back()[sighting.user] = site_of_cell[sighting.cell];
  }
  return positions;
}

// Section 6.1, on an hour of the trace that starts this far into it.
Experiment OnTrace(const Field& field, double part) {
  constexpr int kSites = 15;
  constexpr int kUsers = 60;
  constexpr std::array kBandwidthPrices = {2.49, 4.86, 1.25};
  const double length =
      ToSeconds(field.trace.sightings.back().time - field.trace.sightings.front().time);
  const sim::Trace hour = sim::Cut(
      field.trace, {.from_seconds = part * length, .duration_seconds = 3600, .users = kUsers});
  sim::Notes unheard;  // the experiment fixes the number of sites
  const sim::Network network = sim::GroupTowers(
      field.network, sim::Traffic(field.network, hour),
      std::min<int>(kSites, static_cast<int>(field.network.sites.size())), unheard);
  const std::vector<std::vector<SiteId>> positions = Positions(network, hour);

  model::Random random(static_cast<uint64_t>(1000 * part));
  Experiment experiment{.topology = std::make_shared<const model::Topology>(
                            network.map, model::HopSize{.kilometers = kHop})};
  AllocationProblem& problem = experiment.problem;
  problem.start.assign(hour.users.size(), std::vector<double>(network.sites.size()));
  double workload = 0;
  while (problem.demands.size() < hour.users.size()) {
    workload += problem.demands.emplace_back(random.Between(1, 2));
  }

  // Capacity is 1.25 times the workload, shared out as users are. An operation price is 1 at a site
  // of average size, and in inverse proportion to size.
  std::vector<double> visits(network.sites.size(), 1);
  for (const std::vector<SiteId>& minute : positions) {
    for (const SiteId site : minute) ++visits[site];
  }
  const double all_visits = std::reduce(visits.begin(), visits.end());
  for (const double count : visits) {
    const double bandwidth = kBandwidthPrices[problem.sites.size() % 3] / 2.87 / 2;
    problem.sites.push_back(
        {.capacity = kReplica * std::ceil(1.25 * workload * count / all_visits / kReplica),
         .reconfiguration = std::max(0.0, random.Normal(1, 0.5)),
         .migration_in = bandwidth,
         .migration_out = bandwidth});
  }
  for (const std::vector<SiteId>& minute : positions) {
    std::vector<double> operation;
    for (const double count : visits) {
      const double base = all_visits / static_cast<double>(visits.size()) / count;
      operation.push_back(std::max(0.0, random.Normal(base, base / 2)));
    }
    experiment.AddSlot(operation, minute);
  }
  return experiment;
}

// Each algorithm's cost over the offline optimum's.
std::map<std::string, double> Ratios(const Experiment& experiment) {
  const AllocationProblem& problem = experiment.problem;
  const double optimum = TotalCost(problem, SolveAllocation(problem));
  const auto ratio = [&](reference::CostWeights weights) {
    return TotalCost(problem, SolveSlotBySlot(problem, weights)) / optimum;
  };
  // A trace of weight on change breaks ties in favour of staying.
  constexpr double kTrace = 1e-5;
  return {{"moera", TotalCost(problem, PlayMoera(experiment)) / optimum},
          {"greedy", ratio({})},
          {"perf-opt", ratio({.operation = 0, .change = kTrace})},
          {"oper-opt", ratio({.quality = 0, .change = kTrace})},
          {"stat-opt", ratio({.change = kTrace})}};
}

}  // namespace

Findings Moera(const Field& field) {
  constexpr std::array kHours = {0.25, 0.5, 0.75};
  std::map<std::string, double> mean;
  double worst = 0;
  for (const double part : kHours) {
    const std::map<std::string, double> ratios = Ratios(OnTrace(field, part));
    for (const auto& [name, ratio] : ratios) mean[name] += ratio / kHours.size();
    worst = std::max(worst, ratios.at("moera"));
  }
  return {FigureTwo("a", 21, {0, 1, 0}, 11.5, 9.6),
          FigureTwo("b", 19, {0, 1, 1}, 11.3, 9.5),
          {.id = "ratio",
           .claim = "It costs at most 1.2 times the offline optimum",
           .measured = fmt::format("{:.3f} on average over three hours, {:.3f} at worst",
                                   mean["moera"], worst),
           .holds = worst <= 1.2},
          {.id = "greedy",
           .claim = "It is well ahead of online greedy, whose ratio is 1.6 to 1.8",
           .measured = fmt::format("online greedy's ratio is {:.3f}", mean["greedy"]),
           .holds = mean["greedy"] > 1.2 * mean["moera"]},
          {.id = "static",
           .claim = "The three static baselines are worse than both",
           .measured = fmt::format("perf-opt {:.2f}, oper-opt {:.2f}, stat-opt {:.2f}",
                                   mean["perf-opt"], mean["oper-opt"], mean["stat-opt"]),
           .holds = std::min({mean["perf-opt"], mean["oper-opt"], mean["stat-opt"]}) >
                    std::max(mean["moera"], mean["greedy"])}};
}

}  // namespace edgeroam::reproduce
