#include "sim/random_walk.h"

#include <algorithm>
#include <random>

#include "base/text.h"

namespace edgeroam::sim {

Trace RandomWalk(const Network& network, const WalkOptions& options) {
  constexpr size_t kNeighbours = 6;
  const model::Topology topology(network.map, {.kilometers = 0.01, .milliseconds = 0.01});
  Trace trace;
  std::vector<model::SiteId> places;
  std::vector<int> cell_of(network.sites.size(), -1);
  for (model::SiteId site = 0; site < topology.size(); ++site) {
    if (network.sites[site].cloud || network.sites[site].cells.empty()) continue;
    cell_of[site] = static_cast<int>(places.size());
    places.push_back(site);
    trace.cells.push_back(network.sites[site].cells.front());
  }
  if (places.empty()) throw InputError("there is no edge site for users to be at");

  // The standard fixes the engine's output, but not that of its distributions.
  std::mt19937_64 random(options.seed);
  const auto step_from = [&](int cell) {
    std::vector<int> near;
    for (const model::SiteId site : topology.Around(places[cell]).subspan(1)) {
      if (near.size() == kNeighbours) break;
      if (cell_of[site] >= 0) near.push_back(cell_of[site]);
    }
    return near.empty() ? cell : near[random() % near.size()];
  };

  std::vector<int> cells;
  for (int user = 1; user <= options.users; ++user) {
    trace.users.push_back("user-" + std::to_string(user));
    cells.push_back(static_cast<int>(random() % places.size()));
  }
  std::ranges::sort(trace.users);
  for (int slot = 0; slot < options.slots; ++slot) {
    for (int user = 0; user < options.users; ++user) {
      if (slot > 0 && static_cast<double>(random() >> 11) * 0x1p-53 < options.leave) {
        cells[user] = step_from(cells[user]);
      }
      trace.sightings.push_back({.time = Time(FromSeconds(slot * options.slot_seconds)),
                                 .user = user,
                                 .cell = cells[user]});
    }
  }
  return trace;
}

}  // namespace edgeroam::sim
