#include "sim/simulation.h"

#include <algorithm>
#include <map>
#include <memory>

#include "sim/split_service.h"
#include "sim/whole_instances.h"

namespace edgeroam::sim {
namespace {

using model::SiteId;

// A longer gap in a trace is played as if it were this long: no policy remembers further back.
constexpr int64_t kLongestGap = 10000;

std::unique_ptr<Fleet> FleetFor(const model::Snapshot& snapshot, const Settings& settings) {
  if (settings.mode == model::Mode::kSplit) return std::make_unique<SplitService>(settings);
  return std::make_unique<WholeInstances>(snapshot, settings);
}

class Simulation {
 public:
  Simulation(const Network& network, policy::Policy& policy, const Foresight& foresight,
             const Settings& settings)
      : policy_(policy),
        foresight_(foresight),
        settings_(settings),
        snapshot_(EmptySnapshot(network, settings)),
        fleet_(FleetFor(snapshot_, settings)),
        next_price_(settings.prices.begin()) {}

  bool anyone_active() const { return !active_.empty(); }
  const Report& report() const { return report_; }

  void See(int user, SiteId site, int64_t slot) {
    Active& state = active_[user];
    state.position.id = user;
    state.position.site = site;
    state.last_seen = slot;
  }

  void Play(int64_t slot, Time start) {
    for (; next_price_ != settings_.prices.end() && next_price_->time <= start; ++next_price_) {
      snapshot_.sites[next_price_->site].prices.operation = next_price_->operation;
    }
    std::erase_if(active_, [&](const auto& entry) {
      return slot - entry.second.last_seen > settings_.idle_slots;
    });
    snapshot_.users.clear();
    for (auto& [user, state] : active_) {
      snapshot_.users.emplace_back(state.position).ahead = foresight_.Ahead(state.position, slot);
      state.position.previous = state.position.site;
    }
    fleet_->Describe(snapshot_);

    const Instant began = Clock::System().Monotonic();
    policy_.Observe(snapshot_);
    const model::Plan plan = policy_.Decide(snapshot_);
    report_.decide_seconds += ToSeconds(Clock::System().Monotonic() - began);
    if (settings_.on_plan) settings_.on_plan(start, policy_, snapshot_, plan);

    const double paid = report_.move_cost;
    std::vector<model::Route> routes = fleet_->Apply(snapshot_, plan, report_);
    snapshot_.spent = report_.move_cost - paid;
    ++report_.slots;
    report_.user_slots += std::ssize(snapshot_.users);
    ChargeServing(routes, start);
    if (settings_.on_slot) settings_.on_slot(start, report_);
  }

 private:
  struct Active {
    model::User position;
    int64_t last_seen = 0;
  };

  void ChargeServing(std::vector<model::Route>& routes, Time start) {
    if (!std::ranges::is_sorted(routes, {}, &model::Route::user)) {
      std::ranges::stable_sort(routes, {}, &model::Route::user);
    }
    auto next = routes.begin();
    for (int index = 0; index < std::ssize(snapshot_.users); ++index) {
      const model::User& user = snapshot_.users[index];
      const auto first = next;
      double unserved = 1;
      for (; next != routes.end() && next->user == index; ++next) {
        const int hops = snapshot_.topology->Hops(user.site, next->site);
        report_.hops += next->weight * hops;
        report_.serving_cost += next->weight * serving_[hops];
        unserved -= next->weight;
      }
      if (unserved > 1e-6) {
        ++report_.unplaced_slots;
        report_.serving_cost += unserved * serving_[model::Topology::kUnknownHops];
      }
      if (settings_.on_placement) {
        settings_.on_placement(start, user, {first, next});
      }
    }
  }

  policy::Policy& policy_;
  const Foresight& foresight_;
  const Settings& settings_;
  model::Snapshot snapshot_;
  const std::unique_ptr<Fleet> fleet_;
  const std::vector<double> serving_ = settings_.costs.serving.Tabulate(
      std::max(snapshot_.topology->diameter(), model::Topology::kUnknownHops));
  std::vector<PriceChange>::const_iterator next_price_;
  std::map<int, Active> active_;  // by user
  Report report_;
};

}  // namespace

Report Simulate(const Network& network, const Trace& trace, policy::Policy& policy,
                const Settings& settings) {
  const std::vector<SiteId> site_of_cell = SitesOfCells(network, trace);
  const Time start = trace.sightings.front().time;
  const auto slot_of = [&](const Sighting& sighting) {
    return (sighting.time - start) / settings.slot;
  };

  const Foresight foresight(trace, site_of_cell, settings.slot, settings.idle_slots,
                            settings.foresight);
  Simulation simulation(network, policy, foresight, settings);
  auto next = trace.sightings.begin();
  for (int64_t slot = 0; next != trace.sightings.end(); ++slot) {
    if (!simulation.anyone_active()) slot = std::max(slot, slot_of(*next) - kLongestGap);
    for (; next != trace.sightings.end() && slot_of(*next) == slot; ++next) {
      simulation.See(next->user, site_of_cell[next->cell], slot);
    }
    simulation.Play(slot, start + (slot * settings.slot));
  }
  return simulation.report();
}

model::Snapshot EmptySnapshot(const Network& network, const Settings& settings) {
  const double seconds = ToSeconds(settings.slot);
  model::Snapshot snapshot{
      .topology = std::make_shared<const model::Topology>(network.map, settings.hop),
      .profiles = {{.demand = {1},
                    .may_enter = std::vector(network.sites.size(), true),
                    .move_slots = static_cast<double>(settings.move_slots),
                    .state_megabits = settings.state_megabits,
                    .stream_megabits = settings.stream_megabits_per_second * seconds,
                    .demand_per_replica = settings.demand_per_replica}},
      .links = network.map.Limits(seconds)};
  for (const Site& site : network.sites) {
    snapshot.sites.push_back(
        {.capacity = {settings.ignore_quotas ? model::kUnlimited : site.instances},
         .cloud = site.cloud,
         .closed = site.instances == 0,
         .id = model::IdOf(site.name),
         .prices = site.prices});
  }
  return snapshot;
}

}  // namespace edgeroam::sim
