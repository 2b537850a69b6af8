#include "sim/locate.h"

#include <fmt/core.h>

#include "base/text.h"
#include "model/locator.h"

namespace edgeroam::sim {

void Locate(Trace& trace, const Network& network, Notes& notes) {
  if (!trace.by_gps()) return;
  std::vector<std::optional<model::Location>> masts = network.map.locations;
  std::vector<std::string> cells;
  for (size_t site = 0; site < masts.size(); ++site) {
    if (network.sites[site].cloud) masts[site].reset();
    if (masts[site]) cells.push_back(network.sites[site].cells.front());
  }
  std::erase(masts, std::nullopt);
  if (masts.empty()) {
    throw InputError(trace.path + " has positions, and no edge site has a location");
  }
  const model::Locator locator(masts);
  const auto mast = [&](model::SiteId index) { return masts[index].value_or(model::Location()); };
  const Sighting first = trace.sightings.front();
  const std::string too_far =
      fmt::format("positions more than {} km from any site", kReachKilometers);
  for (Sighting& sighting : trace.sightings) {
    const model::Location fix = trace.fixes[sighting.cell];
    const model::SiteId nearest = locator.Nearest(fix);
    const bool in_reach = GreatCircleKilometers(fix, mast(nearest)) <= kReachKilometers;
    if (!in_reach) notes.Skip(too_far, trace.files[sighting.file], sighting.line);
    sighting.cell = in_reach ? nearest : -1;
  }
  std::erase_if(trace.sightings, [](const Sighting& sighting) { return sighting.cell < 0; });
  if (trace.sightings.empty()) {
    const model::Location fix = trace.fixes[first.cell];
    throw InputError(fmt::format(
        "{}:{}: no position is within {} km of a site; this one has latitude {} and longitude {}, "
        "and a site {} and {}",
        trace.files[first.file], first.line, kReachKilometers, fix.latitude, fix.longitude,
        mast(0).latitude, mast(0).longitude));
  }
  trace.cells = std::move(cells);
  trace.fixes = {};
  trace.was_by_gps = true;
}

}  // namespace edgeroam::sim
