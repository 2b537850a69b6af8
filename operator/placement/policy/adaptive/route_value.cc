#include "policy/adaptive/route_value.h"

#include <algorithm>
#include <limits>

namespace edgeroam::policy {
namespace {

// What lies further ahead no longer changes where an instance should be now.
constexpr size_t kMostLegs = 12;
constexpr double kMostSlotsAhead = 1e5;
constexpr size_t kTargetsOfALeg = 3;

}  // namespace

RouteValue::RouteValue(const ValueTable& table, const Mobility& mobility, const model::User& user,
                       Mobility::State state)
    : table_(table), legs_{{.cell = user.site}}, last_state_(state) {
  double reached = 0;
  for (const auto [site, slot] : user.ahead) {
    // The source serves while a move is under way, so each has to begin that much sooner.
    const double until = std::clamp(slot - table.move_slots(), reached, kMostSlotsAhead);
    legs_.back().slots += static_cast<float>(until - reached);
    reached = until;
    if (site == model::kNoSite) {
      last_state_.reset();
      break;
    }
    if (site == legs_.back().cell) continue;
    if (legs_.size() == kMostLegs) break;
    last_state_ = mobility.OnArrival(site, legs_.back().cell);
    legs_.push_back({.cell = site});
  }
  if (last_state_) last_state_ = Mobility::After(*last_state_, legs_.back().slots);
  for (size_t leg = legs_.size() - 1; leg > 0; --leg) ChooseTargets(leg);
}

float RouteValue::StandingFrom(size_t first_leg, model::SiteId site) const {
  float value = last_state_ ? table_.Standing(*last_state_, site) : 0;
  for (size_t index = legs_.size() - 1;; --index) {
    const Leg& leg = legs_[index];
    value += leg.slots * table_.SlotCost(leg.cell, site);
    if (index == first_leg) return value;
    if (!table_.MayStay(leg.cell, site)) value = std::numeric_limits<float>::max();
    for (const Target& target : leg.targets) {
      value = std::min(value, target.value + table_.TimelyMove(site, target.site));
    }
  }
}

void RouteValue::ChooseTargets(size_t leg) {
  const model::SiteId cell = legs_[leg].cell;
  std::vector<Target> targets;
  for (const model::SiteId site : table_.Candidates(cell)) {
    if (!table_.MayStay(cell, site)) continue;
    targets.push_back({.site = site, .value = StandingFrom(leg, site) + table_.Toll(site)});
  }
  const size_t kept = std::min(kTargetsOfALeg, targets.size());
  std::ranges::partial_sort(targets, targets.begin() + static_cast<ptrdiff_t>(kept), {},
                            &Target::value);
  targets.resize(kept);
  legs_[leg].targets = std::move(targets);
}

}  // namespace edgeroam::policy
