#include "sim/grouping.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "base/text.h"

namespace edgeroam::sim {
namespace {

using model::Location;

size_t Nearest(const std::vector<Location>& centres, Location point) {
  return std::ranges::min_element(
             centres, {}, [&](Location centre) { return GreatCircleKilometers(centre, point); }) -
         centres.begin();
}

// The heaviest point, and then each time the one that the centres so far serve worst.
std::vector<Location> FirstCentres(const std::vector<Location>& points,
                                   const std::vector<double>& weights, int count) {
  std::vector<Location> centres{points[std::ranges::max_element(weights) - weights.begin()]};
  while (std::ssize(centres) < count) {
    std::vector<double> loss(points.size());
    for (size_t i = 0; i < points.size(); ++i) {
      loss[i] = weights[i] * GreatCircleKilometers(centres[Nearest(centres, points[i])], points[i]);
    }
    const auto worst = std::ranges::max_element(loss);
    if (*worst == 0) {
      throw InputError(
          fmt::format("cannot make {} sites from towers in only {} places", count, centres.size()));
    }
    centres.push_back(points[worst - loss.begin()]);
  }
  return centres;
}

std::vector<Location> Recentre(const std::vector<Location>& points,
                               const std::vector<double>& weights, std::vector<Location> centres) {
  std::vector<Location> shift(centres.size());
  std::vector<double> weight(centres.size());
  for (size_t i = 0; i < points.size(); ++i) {
    const size_t group = Nearest(centres, points[i]);
    shift[group].latitude += weights[i] * (points[i].latitude - centres[group].latitude);
    shift[group].longitude +=
        weights[i] * std::remainder(points[i].longitude - centres[group].longitude, 360);
    weight[group] += weights[i];
  }
  for (size_t group = 0; group < centres.size(); ++group) {
    if (weight[group] == 0) continue;
    centres[group].latitude += shift[group].latitude / weight[group];
    centres[group].longitude =
        std::remainder(centres[group].longitude + (shift[group].longitude / weight[group]), 360);
  }
  return centres;
}

double Quantile(std::vector<double> values, double part) {
  const auto nth =
      values.begin() + static_cast<ptrdiff_t>(part * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

// Lone towers, five times as far out as nine in ten of the rest. They are mostly mistakes in the
// list. A second town is not lone, and a tower with users is no mistake.
std::vector<size_t> Strays(const std::vector<Location>& points,
                           const std::vector<double>& weights) {
  const auto each = [&](auto measure) {
    std::vector<double> values(points.size());
    std::ranges::transform(points, values.begin(), measure);
    return values;
  };
  const Location middle{.latitude = Quantile(each(&Location::latitude), 0.5),
                        .longitude = Quantile(each(&Location::longitude), 0.5)};
  const std::vector<double> out =
      each([&](Location one) { return GreatCircleKilometers(middle, one); });
  const double radius = std::max(Quantile(out, 0.9), 10.0);
  const double least = std::ranges::min(weights);
  std::vector<size_t> far;
  for (size_t i = 0; i < points.size(); ++i) {
    if (out[i] > 5 * radius && weights[i] == least) far.push_back(i);
  }
  std::vector<size_t> strays;
  std::ranges::copy_if(far, std::back_inserter(strays), [&](size_t one) {
    int near = 0;
    return std::ranges::none_of(far, [&](size_t other) {
      return GreatCircleKilometers(points[one], points[other]) < radius && ++near > 3;
    });
  });
  return strays;
}

void WarnIfLopsided(const Network& grouped, Notes& notes) {
  size_t all = 0;
  for (const Site& site : grouped.sites) all += site.cells.size();
  for (const Site& site : grouped.sites) {
    if (grouped.sites.size() == 1 || 10 * site.cells.size() <= 9 * all) continue;
    notes.Add(fmt::format("{} has {}% of the cells; check the positions of the others", site.name,
                          100 * site.cells.size() / all));
  }
}

}  // namespace

Network GroupTowers(const Network& towers, std::vector<double> weights, int count, Notes& notes) {
  std::vector<Location> points;
  points.reserve(towers.sites.size());
  for (const auto& location : towers.map.locations) points.push_back(location.value_or(Location()));
  if (const auto strays = Strays(points, weights); count + strays.size() <= points.size()) {
    std::vector<std::string> names;
    for (const size_t stray : strays) {
      weights[stray] = 0;
      if (names.size() < 10) names.push_back(towers.sites[stray].name);
    }
    if (!strays.empty()) {
      notes.Add(fmt::format("towers far from the rest, which join the nearest site: {}, such as {}",
                            strays.size(), Join(names, ", ")));
    }
  }
  std::vector<Location> centres = FirstCentres(points, weights, count);
  for (int round = 0; round < 50; ++round) centres = Recentre(points, weights, std::move(centres));

  Network grouped;
  for (const Location& centre : centres) {
    grouped.sites.push_back(
        {.name = fmt::format("site-{}", grouped.sites.size() + 1), .instances = 0});
    grouped.map.locations.emplace_back(centre);
  }
  for (size_t i = 0; i < points.size(); ++i) {
    Site& site = grouped.sites[Nearest(centres, points[i])];
    const Site& tower = towers.sites[i];
    site.cells.insert(site.cells.end(), tower.cells.begin(), tower.cells.end());
    site.aliases.insert(site.aliases.end(), tower.aliases.begin(), tower.aliases.end());
    site.instances = std::min(model::kUnlimited, site.instances + tower.instances);
  }
  WarnIfLopsided(grouped, notes);
  return grouped;
}

std::vector<double> Traffic(const Network& towers, const Trace& trace) {
  std::vector<double> weights(towers.sites.size(), 1e-3);
  const std::vector<model::SiteId> sites = SitesOfCells(towers, trace);
  for (const Sighting& sighting : trace.sightings) ++weights[sites[sighting.cell]];
  return weights;
}

}  // namespace edgeroam::sim
