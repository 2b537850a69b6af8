#include "sim/foresight.h"

#include <algorithm>

#include "model/random.h"

namespace edgeroam::sim {

Foresight::Foresight(const Trace& trace, std::span<const model::SiteId> site_of_cell, Duration slot,
                     int idle_slots, const ForesightSettings& settings)
    : horizon_(settings.horizon / slot),
      lateness_(settings.lateness / slot),
      idle_slots_(idle_slots),
      wrong_(settings.wrong) {
  if (horizon_ == 0) return;
  seen_.resize(trace.users.size());
  visitors_.resize(std::ranges::max(site_of_cell) + 1);
  for (const Sighting& sighting : trace.sightings) {
    const int64_t number = (sighting.time - trace.sightings.front().time) / slot;
    std::vector<Seen>& seen = seen_[sighting.user];
    if (!seen.empty() && seen.back().slot == number) seen.pop_back();
    seen.push_back({.slot = number, .site = site_of_cell[sighting.cell]});
  }
  for (size_t user = 0; user < seen_.size() && wrong_ > 0; ++user) {
    for (const Seen& seen : seen_[user]) visitors_[seen.site].push_back({user, seen.slot});
  }
}

model::Itinerary Foresight::Ahead(const model::User& user, int64_t slot) const {
  if (horizon_ == 0) return {};
  Moment moment = wrong_ > 0 ? Mistake(user, slot) : Moment{.user = user.id, .slot = slot};
  moment.slot += lateness_;
  model::Itinerary route = RouteFrom(moment);
  route.erase(route.begin(),
              route.begin() + static_cast<ptrdiff_t>(StopsPassed(route, user.site, 0)));
  return route;
}

model::Itinerary Foresight::RouteFrom(Moment moment) const {
  const std::vector<Seen>& seen = seen_[moment.user];
  auto next = std::ranges::upper_bound(seen, moment.slot, {}, &Seen::slot);
  Seen last = *std::prev(next);
  if (moment.slot - last.slot > idle_slots_) return {};
  model::Itinerary route{{.site = last.site}};
  const auto add = [&](model::SiteId site, int64_t slot) {
    route.push_back({.site = site, .slot = static_cast<double>(slot - moment.slot)});
  };
  const int64_t end = moment.slot + horizon_;
  for (; next != seen.end() && next->slot <= std::min(end, last.slot + idle_slots_ + 1); ++next) {
    if (next->site != last.site) add(next->site, next->slot);
    last = *next;
  }
  const int64_t idle_from = last.slot + idle_slots_ + 1;
  add(idle_from <= end ? model::kNoSite : last.site, std::min(idle_from, end));
  return route;
}

// A wrong route is where somebody went from the same site, so nothing gives it away until it
// fails. Whether a user's is wrong is drawn anew each time that it has run out.
Foresight::Moment Foresight::Mistake(const model::User& user, int64_t slot) const {
  model::Random random(
      model::IdOf(std::to_string(user.id) + " " + std::to_string(slot / horizon_)));
  if (!random.Chance(wrong_)) return {.user = user.id, .slot = slot};
  const std::vector<Moment>& visitors = visitors_[user.site];
  return visitors[random.Below(visitors.size())];
}

}  // namespace edgeroam::sim
