#include "sim/simulation.h"

#include <algorithm>
#include <map>
#include <memory>
#include <span>
#include <stdexcept>

namespace edgeroam::sim {
namespace {

using model::kNoSite;
using model::SiteId;

// A longer gap in a trace is played as if it were this long: no policy remembers further back.
constexpr int64_t kLongestGap = 10000;

class Simulation {
 public:
  Simulation(const Network& network, policy::Policy& policy, const Settings& settings)
      : policy_(policy),
        settings_(settings),
        snapshot_{.topology = std::make_shared<const model::Topology>(network.map, settings.hop)} {
    const int farthest = std::max(snapshot_.topology->diameter(), model::Topology::kUnknownHops);
    serving_ = settings.costs.serving.Tabulate(farthest);
    move_ = settings.costs.move.Tabulate(farthest);
    for (const Site& site : network.sites) {
      snapshot_.sites.push_back(
          {.capacity = {site.instances}, .cloud = site.cloud, .closed = site.instances == 0});
    }
    snapshot_.profiles.push_back(
        {.demand = {1}, .may_enter = std::vector(network.sites.size(), true)});
  }

  bool anyone_active() const { return !active_.empty(); }
  const Report& report() const { return report_; }

  void See(int user, SiteId site, int64_t slot) {
    Active& state = active_[user];
    state.position.site = site;
    state.last_seen = slot;
  }

  void Play(int64_t slot, Time start) {
    std::erase_if(active_, [&](const auto& entry) {
      return slot - entry.second.last_seen > settings_.idle_slots;
    });
    snapshot_.users.clear();
    snapshot_.instances.resize(active_.size());
    for (int i = 0; const auto& [user, state] : active_) {
      snapshot_.users.push_back(state.position);
      snapshot_.instances[i].site = state.instance;
      snapshot_.instances[i].users.assign(1, i);
      ++i;
    }

    const Instant began = Clock::System().Monotonic();
    policy_.Observe(snapshot_);
    const model::Plan plan = policy_.Decide(snapshot_);
    report_.decide_seconds += ToSeconds(Clock::System().Monotonic() - began);

    model::Headroom room(snapshot_);
    for (size_t i = 0; auto& [user, state] : active_) {
      const SiteId site = plan.at(i).site;
      if (site != kNoSite && !room.Fits(snapshot_.instances[i], site)) {
        throw std::logic_error("the policy overfilled a site");
      }
      room.Add(snapshot_.instances[i++], site);
      Charge(state, site);
      state.instance = site;
      state.position.previous = state.position.site;
      if (settings_.on_placement) settings_.on_placement(start, user, site);
    }
  }

 private:
  struct Active {
    model::User position;
    SiteId instance = kNoSite;
    int64_t last_seen = 0;
  };

  void Charge(const Active& state, SiteId site) {
    ++report_.user_slots;
    if (site == kNoSite) {
      ++report_.unplaced_slots;
      report_.serving_cost += serving_[model::Topology::kUnknownHops];
      return;
    }
    const int hops = snapshot_.topology->Hops(state.position.site, site);
    report_.hops += hops;
    report_.serving_cost += serving_[hops];
    if (state.instance == kNoSite || state.instance == site) return;
    ++report_.migrations;
    report_.move_cost += move_[snapshot_.topology->Hops(state.instance, site)];
  }

  policy::Policy& policy_;
  const Settings& settings_;
  model::Snapshot snapshot_;
  std::vector<double> serving_;
  std::vector<double> move_;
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

  Simulation simulation(network, policy, settings);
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

}  // namespace edgeroam::sim
