#include "model/locator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <nanoflann.hpp>
#include <numbers>
#include <set>

namespace edgeroam::model {
namespace {

constexpr double kLeastMarginMeters = 50;

using SpherePoint = std::array<double, 3>;

// Nearness in space is nearness on the globe, also at the poles and the date line.
SpherePoint OnUnitSphere(Location location) {
  const double north = location.latitude * std::numbers::pi / 180;
  const double east = location.longitude * std::numbers::pi / 180;
  return {std::cos(north) * std::cos(east), std::cos(north) * std::sin(east), std::sin(north)};
}

// The sites that have a location, as nanoflann wants them.
struct Masts {
  explicit Masts(const std::vector<std::optional<Location>>& locations) {
    std::set<SpherePoint> seen;
    for (SiteId site = 0; site < std::ssize(locations); ++site) {
      const std::optional<Location>& location = locations[site];
      if (!location || !seen.insert(OnUnitSphere(*location)).second) continue;
      points.push_back(OnUnitSphere(*location));
      sites.push_back(site);
    }
  }

  size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(size_t index, size_t axis) const { return points[index][axis]; }
  static bool kdtree_get_bbox(auto& /*box*/) { return false; }

  std::vector<SpherePoint> points;
  std::vector<SiteId> sites;
};

}  // namespace

struct Locator::Index {
  explicit Index(const std::vector<std::optional<Location>>& locations)
      : masts(locations), tree(3, masts) {}

  Masts masts;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Masts>, Masts, 3> tree;
};

Locator::Locator(std::vector<std::optional<Location>> locations)
    : locations_(std::move(locations)), index_(std::make_shared<const Index>(locations_)) {}

SiteId Locator::Nearest(Location position) const {
  if (index_->masts.sites.empty()) return kNoSite;
  uint32_t nearest = 0;
  double squared = 0;
  index_->tree.knnSearch(OnUnitSphere(position).data(), 1, &nearest, &squared);
  return index_->masts.sites[nearest];
}

SiteId Locator::Follow(SiteId last, Location position, double accuracy_meters) const {
  const SiteId nearest = Nearest(position);
  if (last == kNoSite || last == nearest || nearest == kNoSite) return nearest;
  const std::optional<Location>& from = locations_[last];
  const std::optional<Location>& to = locations_[nearest];
  if (!from || !to) return nearest;
  const auto meters = [](Location a, Location b) { return 1000 * GreatCircleKilometers(a, b); };
  const double apart = meters(*from, *to);
  const double margin = std::min(std::max(2 * accuracy_meters, kLeastMarginMeters), apart / 4);
  // The left side is 2 * apart times the distance from the line halfway between them.
  const double beyond = std::pow(meters(position, *from), 2) - std::pow(meters(position, *to), 2);
  return beyond > 2 * apart * margin ? nearest : last;
}

}  // namespace edgeroam::model
