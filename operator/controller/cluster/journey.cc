#include "cluster/journey.h"

#include <algorithm>

namespace edgeroam::controller {
namespace {

const handover::Route& RouteInForce(const api::MobileUser& user, const handover::Position& position,
                                    Time now) {
  const auto& reported = position.route;
  const bool lasts =
      reported && !reported->stops.empty() && now < reported->stops.back().time + Journey::kSlack;
  return lasts ? reported->stops : user.route;
}

// The changes of site from a moment ago on, and the last stop, in seconds from now. A stop in a
// cell that no site lists is left out.
model::Itinerary SitesAlong(const handover::Route& route, const Geography& geography, Time now) {
  constexpr size_t kMostChanges = 32;
  auto stop = std::ranges::upper_bound(route, now - Journey::kSlack, {}, &handover::Stop::time);
  if (stop == route.end()) return {};
  if (stop != route.begin()) --stop;
  model::Itinerary stops;
  for (; stop != route.end() && stops.size() < kMostChanges; ++stop) {
    const model::SiteId last = stops.empty() ? model::kNoSite : stops.back().site;
    const model::SiteId site =
        stop->fix ? geography.OfFix(*stop->fix, last) : geography.OfCell(stop->cell);
    if (site == model::kNoSite && !stop->ends_journey()) continue;
    if (site == last && !stop->ends_journey() && std::next(stop) != route.end()) continue;
    stops.push_back({.site = site, .slot = ToSeconds(stop->time - now)});
  }
  return stops;
}

}  // namespace

Journey Journey::Of(const api::MobileUser& user, const handover::Position& position,
                    const Geography& geography, Time now) {
  Journey journey;
  const auto changes_at = [&](Time time) {
    // Whole seconds let many users share one run of the planner.
    const Time second = std::chrono::ceil<std::chrono::seconds>(time);
    if (time > now) journey.next_change = std::min(journey.next_change, second);
  };
  const model::Itinerary stops = SitesAlong(RouteInForce(user, position, now), geography, now);
  const model::SiteId site = stops.empty() ? model::kNoSite : geography.OfCell(position.cell);
  const size_t passed = StopsPassed(stops, site, ToSeconds(kSlack));
  for (size_t i = 0; i < stops.size(); ++i) {
    const Time time = now + FromSeconds(stops[i].slot);
    changes_at(time - kSlack);
    changes_at(time + kSlack);
    if (i < passed) continue;
    journey.ahead.push_back({.site = stops[i].site, .slot = ToSeconds(time.time_since_epoch())});
  }

  if (!position.expected_cell.empty() && now < position.expected_until) {
    journey.next_site = geography.OfCell(position.expected_cell);
    journey.given_up = position.expected_until;
    journey.next_change = std::min(journey.next_change, journey.given_up);
  } else if (const model::Stop* next = NextChange(journey.ahead, site)) {
    journey.next_site = next->site;
    journey.due = Time(FromSeconds(next->slot));
    journey.given_up = journey.due + kSlack;
  }
  return journey;
}

}  // namespace edgeroam::controller
