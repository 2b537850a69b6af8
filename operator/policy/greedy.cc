#include "policy/greedy.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <tuple>

namespace edgeroam::policy {
namespace {

using model::Cause;
using model::Instance;
using model::kNoSite;
using model::SiteId;

enum class Tier : uint8_t { kEdge, kCloud };
enum class Room : uint8_t { kIgnored, kRequired };

// Only an instance that is sent back to its own site can overfill one again, so bounding that
// bounds the whole procedure.
constexpr int kMostReturns = 2;

class GreedyPlacer {
 public:
  GreedyPlacer(const model::Snapshot& snapshot, const Objective& objective)
      : snapshot_(snapshot),
        topology_(*snapshot.topology),
        objective_(objective),
        cheapest_from_(objective.standing),
        plan_(snapshot.instances.size()),
        room_(snapshot),
        residents_(snapshot.sites.size()),
        returns_(snapshot.instances.size()) {
    for (int hops = topology_.diameter() - 1; hops >= 0; --hops) {
      cheapest_from_[hops] = std::min(cheapest_from_[hops], cheapest_from_[hops + 1]);
    }
  }

  model::Plan Place() && {
    for (size_t i = 0; i < plan_.size(); ++i) Assign(i, FirstChoice(snapshot_.instances[i]));
    for (SiteId site = topology_.size() - 1; site >= 0; --site) to_relieve_.push_back(site);
    while (!to_relieve_.empty()) {
      const SiteId site = to_relieve_.back();
      to_relieve_.pop_back();
      Relieve(site);
    }
    for (size_t i = 0; i < plan_.size(); ++i) Explain(snapshot_.instances[i], plan_[i]);
    return std::move(plan_);
  }

 private:
  double Score(const Instance& instance, SiteId site) const {
    double score =
        instance.site == kNoSite ? 0 : objective_.move[topology_.Hops(instance.site, site)];
    for (const int index : instance.users) {
      const model::User& user = snapshot_.users[index];
      score += user.demand * objective_.standing[topology_.Hops(user.site, site)];
    }
    return score;
  }

  bool TooFar(const Instance& instance, SiteId site) const {
    return MeanHops(snapshot_, instance, site) >=
           std::min(objective_.max_hops, snapshot_.profiles[instance.profile].max_hops);
  }

  bool IsCandidate(const Instance& instance, SiteId site, Tier tier, Room room) const {
    const model::Site& candidate = snapshot_.sites[site];
    return !candidate.closed && candidate.cloud == (tier == Tier::kCloud) &&
           (site == instance.site || snapshot_.profiles[instance.profile].may_enter[site]) &&
           (room == Room::kIgnored || room_.Fits(instance, site));
  }

  // Equation (21): the site of the lowest objective within reach or, if none is within reach, the
  // nearest. A tie goes to the present site, then to the nearer one.
  SiteId Best(const Instance& instance, Tier tier, Room room) const {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    const model::User* first =
        instance.users.empty() ? nullptr : &snapshot_.users[instance.users.front()];
    SiteId best = kNoSite;
    std::tuple best_rank(true, kInfinity);
    const auto consider = [&](SiteId site) {
      if (!IsCandidate(instance, site, tier, room)) return;
      const bool too_far = TooFar(instance, site);
      const std::tuple rank(too_far,
                            too_far ? MeanHops(snapshot_, instance, site) : Score(instance, site));
      if (rank < best_rank) std::tie(best, best_rank) = std::tie(site, rank);
    };

    if (instance.site != kNoSite) consider(instance.site);
    const double least_move =
        instance.site == kNoSite || topology_.diameter() == 0 ? 0 : objective_.move[1];
    for (const SiteId site : topology_.Around(first ? first->site : 0)) {
      const auto [best_too_far, best_score] = best_rank;
      // No farther site can do better than this for the first user alone.
      if (first && !best_too_far &&
          least_move + (first->demand * cheapest_from_[topology_.Hops(first->site, site)]) >=
              best_score) {
        break;
      }
      consider(site);
    }
    return best;
  }

  // Steps I and II: where the instance would go if every site had room.
  SiteId FirstChoice(const Instance& instance) const {
    if (instance.site != kNoSite) {
      const model::Site& present = snapshot_.sites[instance.site];
      if (instance.held) return instance.site;
      if (objective_.only_when_forced && !present.closed && !present.cloud &&
          !TooFar(instance, instance.site)) {
        return instance.site;
      }
    }
    for (const Tier tier : {Tier::kEdge, Tier::kCloud}) {
      if (const SiteId site = Best(instance, tier, Room::kIgnored); site != kNoSite) return site;
    }
    return instance.site;
  }

  // Step III, extended to a network that may be full. An instance that already runs here gives way
  // to a newcomer only for another edge site; it goes to the cloud only if the site cannot even
  // hold what it has.
  void Relieve(SiteId site) {
    std::vector<std::tuple<double, bool, size_t>> crowd;
    for (const size_t i : residents_[site]) {
      const Instance& instance = snapshot_.instances[i];
      const bool settled = instance.held || returns_[i] >= kMostReturns;
      if (plan_[i].site == site && !settled && room_.Crowds(instance, site)) {
        crowd.emplace_back(Score(instance, site), instance.site != site, i);
      }
    }
    std::ranges::sort(crowd, std::greater());

    for (const bool last_resort : {false, true}) {
      for (const auto& [score, newcomer, i] : crowd) {
        const Instance& instance = snapshot_.instances[i];
        if (plan_[i].site != site || !room_.Crowds(instance, site)) continue;
        SiteId target = Best(instance, Tier::kEdge, Room::kRequired);
        if (target == kNoSite && (last_resort || (newcomer && !CanStay(instance)))) {
          target = Best(instance, Tier::kCloud, Room::kRequired);
        }
        if (target != kNoSite) {
          Assign(i, target);
        } else if (newcomer) {
          // Back where it came from, which others may have counted on taking.
          Assign(i, instance.site);
          ++returns_[i];
          if (instance.site != kNoSite) to_relieve_.push_back(instance.site);
        }
      }
    }
  }

  bool CanStay(const Instance& instance) const {
    return instance.site != kNoSite && !snapshot_.sites[instance.site].closed;
  }

  void Assign(size_t i, SiteId site) {
    room_.Remove(snapshot_.instances[i], plan_[i].site);
    room_.Add(snapshot_.instances[i], site);
    plan_[i].site = site;
    if (site != kNoSite) residents_[site].push_back(i);
  }

  void Explain(const Instance& instance, model::Placement& placement) const {
    if (instance.site == kNoSite || placement.site == instance.site) return;
    placement.saving = Score(instance, instance.site) - Score(instance, placement.site);
    const bool closer = MeanHops(snapshot_, instance, placement.site) <
                        MeanHops(snapshot_, instance, instance.site);
    if (!CanStay(instance)) {
      placement.cause = Cause::kEvacuation;
    } else if (closer && TooFar(instance, instance.site)) {
      placement.cause = Cause::kTooFar;
    } else if (FirstChoice(instance) == instance.site || !closer) {
      placement.cause = snapshot_.sites[instance.site].cloud ? Cause::kCloser : Cause::kOverflow;
    } else {
      placement.cause = Cause::kCloser;
    }
  }

  const model::Snapshot& snapshot_;
  const model::Topology& topology_;
  const Objective& objective_;
  std::vector<double> cheapest_from_;  // the least standing cost at this many hops or more
  model::Plan plan_;
  model::Headroom room_;
  std::vector<std::vector<size_t>> residents_;  // by site; may list instances that have left again
  std::vector<SiteId> to_relieve_;
  std::vector<int> returns_;  // by instance
};

}  // namespace

model::Plan PlaceGreedily(const model::Snapshot& snapshot, const Objective& objective) {
  if (snapshot.sites.empty()) return model::Plan(snapshot.instances.size());
  return GreedyPlacer(snapshot, objective).Place();
}

}  // namespace edgeroam::policy
