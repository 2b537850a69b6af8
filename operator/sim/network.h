// The sites of a simulation. Values.

#ifndef EDGEROAM_SIM_NETWORK_H_
#define EDGEROAM_SIM_NETWORK_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/snapshot.h"
#include "model/topology.h"
#include "sim/trace.h"

namespace edgeroam::sim {

struct Site {
  std::string name;
  std::vector<std::string> cells;
  int64_t instances = model::kUnlimited;  // how many it can hold; 0 without servers
  bool cloud = false;
  model::Prices prices;
};

struct Network {
  std::vector<Site> sites;
  model::SiteMap map;
};

// Reads CSV with the columns cell, lat, lon and, optionally, capacity. Each tower becomes a site
// that fronts its own cell. Throws InputError.
Network ParseTowers(std::string_view text, const std::string& file);

// The site of each of the trace's cells. Throws InputError for a cell in use that no site fronts.
std::vector<model::SiteId> SitesOfCells(const Network& network, const Trace& trace);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_NETWORK_H_
