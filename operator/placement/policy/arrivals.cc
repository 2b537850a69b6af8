#include "policy/arrivals.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgeroam::policy {
namespace {

using model::Instance;
using model::kNoSite;
using model::SiteAmount;
using model::SiteId;

// Rates remember this many stays, or this many handovers and starts if that is longer.
constexpr double kStaysRemembered = 30;
constexpr double kEventsRemembered = 200;
// A site is no longer a place of starts once their count has faded to this.
constexpr double kFaintestStart = 0.1;
// An origin keeps so many targets, and halves their counts when one reaches the second figure.
constexpr size_t kMostTargets = 24;
constexpr double kMostMovesToTarget = 64;
// The guess that an instance goes to a site next to its user counts as this many moves.
constexpr double kGuessedMoves = 2;
// The part of a site's rate that comes from its own past, and not from where users are now.
constexpr double kWeightOfPast = 0.2;
// A route is worth spares this many slots before its next change of site. The arrival then counts
// as so many in a stay, since it is due in a small part of one.
constexpr double kSlotsOfNotice = 2;
constexpr double kRateOfAnnounced = 4;

SiteId OriginOf(const model::Snapshot& snapshot, const Instance& instance, SiteId site) {
  return instance.users.size() == 1 ? snapshot.users[instance.users.front()].site : site;
}

// Changes when any of the instance's users changes site, however the sites are numbered.
model::Id FingerprintOfUsers(const model::Snapshot& snapshot, const Instance& instance) {
  model::Id sum = 0;
  for (const int index : instance.users) {
    const model::User& user = snapshot.users[index];
    sum += ((2 * user.id) + 1) * (snapshot.sites[user.site].id + 1);
  }
  return sum;
}

}  // namespace

// Adds up the moves that instances may make from where they are.
class Arrivals::Forecaster {
 public:
  Forecaster(const Arrivals& learned, const model::Snapshot& snapshot, UsableSites& usable)
      : learned_(learned),
        snapshot_(snapshot),
        usable_(usable),
        inflows_(snapshot.sites.size()),
        last_comer_(snapshot.sites.size()) {}

  // The policy leaves the instance at `site` until its users are `patience` hops away.
  void Add(const Instance& instance, SiteId site, int patience) {
    ways_.clear();
    FollowRoute(instance, site, patience);
    Guess(instance, site, patience);
    const SiteId origin = OriginOf(snapshot_, instance, site);
    const Tally& tally = learned_.by_distance_[DistanceOf(snapshot_, origin, site)];
    const double rate = (tally.moves + (ways_.empty() ? 0 : 1)) / (tally.stays + 1);
    if (rate == 0) return;
    if (const auto known = learned_.targets_.find(origin); known != learned_.targets_.end()) {
      for (const SiteAmount& target : known->second) {
        if (target.site != site && usable_.Has(target.site)) ways_.push_back(target);
      }
    }
    double total = 0;
    for (const SiteAmount& way : ways_) total += way.amount;
    for (const SiteAmount& way : ways_) Expect(instance, way.site, rate * way.amount / total);
  }

  std::vector<Inflow> Finish() && { return std::move(inflows_); }

 private:
  void Expect(const Instance& instance, SiteId target, double rate) {
    Inflow& inflow = inflows_[target];
    inflow.rate += rate;
    if (std::exchange(last_comer_[target], &instance) != &instance) ++inflow.at_once;
  }

  void FollowRoute(const Instance& instance, SiteId site, int patience) {
    if (instance.users.size() != 1) return;
    const model::User& user = snapshot_.users[instance.users.front()];
    const model::Stop* next = NextChange(user.ahead, user.site);
    if (!next || next->site == kNoSite || next->slot > kSlotsOfNotice + snapshot_.route_slack) {
      return;
    }
    const std::span<const SiteId> near = usable_.NextTo(next->site);
    if (!near.empty() && snapshot_.topology->Hops(site, near.front()) >= patience) {
      Expect(instance, near.front(), kRateOfAnnounced);
    }
  }

  void Guess(const Instance& instance, SiteId site, int patience) {
    for (const int index : instance.users) {
      for (const SiteId target : usable_.NextTo(snapshot_.users[index].site)) {
        if (snapshot_.topology->Hops(site, target) >= patience) ways_.push_back({.site = target});
      }
    }
    for (SiteAmount& way : ways_) way.amount = kGuessedMoves / static_cast<double>(ways_.size());
  }

  const Arrivals& learned_;
  const model::Snapshot& snapshot_;
  UsableSites& usable_;
  std::vector<Inflow> inflows_;
  std::vector<const Instance*> last_comer_;  // by site
  std::vector<SiteAmount> ways_;             // of the instance at hand
};

void Arrivals::Renumber(const Renumbering& renumbering, size_t sites) {
  Reindex(renumbering, moved_in_, sites);
  Reindex(renumbering, started_, sites);
  for (auto& [id, track] : tracks_) {
    for (SiteId* site : {&track.site, &track.origin, &track.next_origin}) {
      if (*site != kNoSite) *site = renumbering[*site];
    }
  }
  for (auto& [origin, targets] : std::exchange(targets_, {})) {
    if (renumbering[origin] == kNoSite) continue;
    policy::Renumber(renumbering, targets, &SiteAmount::site);
    targets_.emplace(renumbering[origin], std::move(targets));
  }
}

void Arrivals::Observe(const model::Snapshot& snapshot, std::span<const size_t> instances) {
  std::array<int, kDistances> present{};
  int events = 0;
  for (const size_t i : instances) {
    const Instance& instance = snapshot.instances[i];
    if (instance.site == kNoSite) continue;
    Track& track = tracks_[instance.id];
    const bool added = !track.running;
    const model::Id whereabouts = FingerprintOfUsers(snapshot, instance);
    // A service's first instances say nothing of whether more will follow.
    if (added && has_run_) ++started_[instance.site];
    if (added ? has_run_ : whereabouts != track.whereabouts) ++events;
    if (track.site != kNoSite && track.origin != kNoSite) {
      ++present[DistanceOf(snapshot, track.origin, track.site)];
      if (track.site != instance.site) CountMove(snapshot, track, instance.site);
    }
    if (track.site != instance.site) track.origin = track.next_origin;
    if (track.origin == kNoSite) track.origin = OriginOf(snapshot, instance, instance.site);
    track = {.site = instance.site,
             .origin = track.origin,
             .whereabouts = whereabouts,
             .running = true,
             .seen = true};
  }
  std::erase_if(tracks_, [](const auto& entry) { return !entry.second.seen; });
  for (auto& [id, track] : tracks_) track.seen = false;
  has_run_ = has_run_ || !tracks_.empty();
  const auto running = static_cast<double>(tracks_.size());
  if (events > 0) Pass(events / running, present, running);
}

std::vector<Inflow> Arrivals::Forecast(const Policy& policy, const model::Snapshot& snapshot,
                                       const model::Plan& plan, std::span<const size_t> instances,
                                       UsableSites& usable, int max_hops) {
  Forecaster forecaster(*this, snapshot, usable);
  double asked_for = -1;
  int patience = 1;
  for (const size_t i : instances) {
    const Instance& instance = snapshot.instances[i];
    const SiteId site = plan[i].site;
    if (site == kNoSite) continue;
    Track& track = tracks_[instance.id];
    (track.site == site ? track.origin : track.next_origin) = OriginOf(snapshot, instance, site);
    double demand = 0;
    for (const int user : instance.users) demand += snapshot.users[user].demand;
    // Until anything has happened, the sites next to users are also the best guess for starts.
    if (stays_ > 0 && std::exchange(asked_for, demand) != demand) {
      patience = std::max(1, std::min(policy.HopsBeforeMove(demand), max_hops));
    }
    forecaster.Add(instance, site, patience);
  }

  std::vector<Inflow> inflows = std::move(forecaster).Finish();
  for (SiteId site = 0; site < std::ssize(inflows); ++site) {
    if (!usable.Has(site)) continue;
    Inflow& inflow = inflows[site];
    inflow.rate = ((1 - kWeightOfPast) * inflow.rate) +
                  (((kWeightOfPast * moved_in_[site]) + started_[site]) / (stays_ + 1));
    inflow.at_once += static_cast<int>(std::ceil(started_[site] - kFaintestStart));
  }
  return inflows;
}

int Arrivals::DistanceOf(const model::Snapshot& snapshot, SiteId origin, SiteId site) {
  return std::min(snapshot.topology->Hops(origin, site), kDistances - 1);
}

void Arrivals::CountMove(const model::Snapshot& snapshot, const Track& track, SiteId to) {
  ++moved_in_[to];
  ++by_distance_[DistanceOf(snapshot, track.origin, track.site)].moves;
  std::vector<SiteAmount>& targets = targets_[track.origin];
  auto target = std::ranges::find(targets, to, &SiteAmount::site);
  if (target == targets.end()) {
    if (targets.size() == kMostTargets) {
      targets.erase(std::ranges::min_element(targets, {}, &SiteAmount::amount));
    }
    target = targets.insert(targets.end(), {.site = to});
  }
  if (++target->amount < kMostMovesToTarget) return;
  for (SiteAmount& one : targets) one.amount /= 2;
}

void Arrivals::Pass(double stays, const std::array<int, kDistances>& present, double instances) {
  const double keep = std::exp(-stays / std::max(kStaysRemembered, kEventsRemembered / instances));
  stays_ = (stays_ + stays) * keep;
  for (double& count : moved_in_) count *= keep;
  for (double& count : started_) count *= keep;
  for (int distance = 0; distance < kDistances; ++distance) {
    Tally& tally = by_distance_[distance];
    tally = {.stays = (tally.stays + (stays * present[distance])) * keep,
             .moves = tally.moves * keep};
  }
}

}  // namespace edgeroam::policy
