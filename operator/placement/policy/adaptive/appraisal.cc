#include "policy/adaptive/appraisal.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace edgeroam::policy {
namespace {

using model::Instance;
using model::kNoSite;
using model::SiteId;

constexpr int kMostIdleSlots = 30;
// Past this, tables that the present slot has not used make way for new ones.
constexpr size_t kTablesKept = 8;
constexpr double kMostOctaves = 10;
constexpr size_t kOptions = 8;
// Added to a seat that is out of reach or in the cloud, so that others make room if they can.
constexpr double kUnsuitable = 1e4;

int Octave(double amount) {
  return static_cast<int>(std::round(std::clamp(std::log2(amount), -kMostOctaves, kMostOctaves)));
}

}  // namespace

void ValueTables::Advance(const Market& market, const model::Deadline& deadline) {
  const int limit = tables_.size() > kTablesKept ? 0 : kMostIdleSlots;
  std::erase_if(tables_, [&](const auto& entry) { return entry.second.idle_slots > limit; });
  for (auto& [kind, entry] : tables_) {
    ++entry.idle_slots;
    entry.table.Advance(market, deadline);
  }
}

Appraisal::Appraisal(const model::Snapshot& snapshot, const model::CostModel& costs,
                     const Mobility& mobility, const RouteTrust& trust, ValueTables& tables,
                     const Market& market)
    : snapshot_(snapshot),
      costs_(costs),
      mobility_(mobility),
      market_(market),
      missed_(snapshot.sites.size()) {
  // A site whose nodes are full of the service's own pods is closed to more only for now. Counting
  // it in spares a new table each time that changes.
  for (const model::Profile& profile : snapshot.profiles) usable_.push_back(profile.may_enter);
  for (const Instance& instance : snapshot.instances) {
    if (instance.site != kNoSite) usable_[instance.profile][instance.site] = true;
  }
  for (size_t site = 0; site < snapshot.sites.size(); ++site) {
    if (!snapshot.sites[site].closed && !snapshot.sites[site].cloud) continue;
    for (std::vector<bool>& usable : usable_) usable[site] = false;
  }
  for (const model::User& user : snapshot.users) states_.push_back(mobility.Locate(user));

  std::map<std::tuple<int, bool, int>, const ValueTable*> found;
  for (const Instance& instance : snapshot.instances) {
    const ValueTable*& table = tables_.emplace_back();
    if (instance.users.empty()) continue;
    double demand = 0;
    for (const int user : instance.users) demand += snapshot.users[user].demand;
    const int octave = Octave(demand);
    const auto [entry, added] =
        found.try_emplace({instance.profile, instance.users.size() > 1, octave});
    if (added) entry->second = TableFor(KindOf(instance, octave), tables);
    table = entry->second;

    const int first = instance.users.front();
    const float weight = trust.WeightOf(snapshot.users[first]);
    if (!table || weight == 0 || instance.users.size() > 1 || snapshot.deadline.Passed()) continue;
    routes_.emplace(tables_.size() - 1,
                    Routed{.value = {*table, mobility, snapshot.users[first], states_[first]},
                           .weight = weight});
  }
}

double Appraisal::Cost(size_t i, SiteId site) const {
  const Instance& instance = snapshot_.instances[i];
  const bool moves = instance.site != kNoSite && instance.site != site;
  const ValueTable* table = tables_[i];
  if (!table) {
    return MeanHops(snapshot_, instance, site) +
           (moves ? costs_.move(snapshot_.topology->Hops(instance.site, site)) : 0);
  }
  double cost = market_.premiums[site];
  const auto route = routes_.find(i);
  for (const int index : instance.users) {
    const model::User& user = snapshot_.users[index];
    const float learned = table->Standing(states_[index], site);
    cost +=
        user.demand * (route == routes_.end() ? learned : route->second.Standing(learned, site));
    if (moves && instance.users.size() == 1) {
      cost += user.demand * table->Move(user.site, instance.site, site);
    }
  }
  if (moves && instance.users.size() > 1) {
    cost += market_.move_markup * costs_.move(snapshot_.topology->Hops(instance.site, site));
  }
  return cost;
}

Options Appraisal::BestOptions(const Seating& seating) {
  Options options;
  options.Reserve(seating.size() * (kOptions + 1));
  std::vector<Option> listed;
  std::vector<SiteId> sites;
  for (size_t i = 0; i < seating.size(); options.EndItem(), ++i) {
    if (!seating.Movable(i) || !tables_[i] || snapshot_.deadline.Passed()) continue;
    const Instance& instance = snapshot_.instances[i];
    listed.clear();
    if (instance.users.size() == 1) {
      ListForOneUser(seating, i, listed);
    } else {
      seating.Nearby(i, kOptions, sites);
      for (const SiteId site : sites) listed.push_back({.place = site, .cost = Cost(i, site)});
    }

    const SiteId seat = seating.seat(i);
    const double staying = Cost(i, seat) + (seating.Suits(i, seat) ? 0 : kUnsuitable);
    options.Add({.place = seat, .cost = staying});
    for (const Option& option : listed) {
      if (option.place != seat && (!instance.gave_way || option.cost < staying)) {
        options.Add(option);
      }
    }
  }
  return options;
}

const ValueTable* Appraisal::TableFor(const Kind& kind, ValueTables& tables) const {
  if (std::ranges::find(kind.sites, true) == kind.sites.end()) return nullptr;
  auto entry = tables.tables_.find(kind);
  if (entry == tables.tables_.end()) {
    ValueTable table(kind, costs_, mobility_, snapshot_.topology, market_, snapshot_.deadline);
    entry = tables.tables_.emplace(kind, ValueTables::Entry{.table = std::move(table)}).first;
  }
  entry->second.idle_slots = 0;
  return &entry->second.table;
}

Kind Appraisal::KindOf(const Instance& instance, int demand_octave) const {
  const model::Profile& profile = snapshot_.profiles[instance.profile];
  return {.sites = usable_[instance.profile],
          .demand_octave = demand_octave,
          .max_hops = std::min(costs_.max_hops, profile.max_hops),
          .move_slots = profile.move_slots < 0.5 ? 0 : 1 << std::max(0, Octave(profile.move_slots)),
          .shared = instance.users.size() > 1};
}

// The hot loop. `listed` stays sorted, and most candidates fail against its last entry at once.
void Appraisal::ListForOneUser(const Seating& seating, size_t i, std::vector<Option>& listed) {
  const Instance& instance = snapshot_.instances[i];
  const model::User& user = snapshot_.users[instance.users.front()];
  const ValueTable& table = *tables_[i];
  const std::span<const SiteId> sites = table.Candidates(user.site);
  std::span<const float> standing = table.Standing(states_[instance.users.front()]);
  std::vector<float> along_route;
  if (const auto route = routes_.find(i); route != routes_.end()) {
    for (size_t lane = 0; lane < sites.size(); ++lane) {
      along_route.push_back(route->second.Standing(standing[lane], sites[lane]));
    }
    standing = along_route;
  }
  Option barred{.cost = std::numeric_limits<double>::infinity()};
  for (size_t lane = 0; lane < sites.size(); ++lane) {
    const SiteId site = sites[lane];
    const float move = instance.site == kNoSite ? 0 : table.Move(user.site, instance.site, site);
    const Option option{
        .place = site,
        .cost = market_.premiums[site] + (user.demand * standing[lane]) + (user.demand * move)};
    if (listed.size() == kOptions && option.cost >= listed.back().cost) continue;
    if (seating.Suits(i, site)) {
      if (listed.size() == kOptions) listed.pop_back();
      listed.insert(std::ranges::upper_bound(listed, option.cost, {}, &Option::cost), option);
    } else if (option.cost < barred.cost && !snapshot_.profiles[instance.profile].may_enter[site]) {
      barred = option;
    }
  }
  if (!listed.empty() && barred.cost < listed.front().cost) {
    missed_[barred.place] = std::max(missed_[barred.place], listed.front().cost - barred.cost);
  }
}

}  // namespace edgeroam::policy
