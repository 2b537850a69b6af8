#include "policy/adaptive/adaptive.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "policy/adaptive/appraisal.h"
#include "policy/archive.h"
#include "policy/assignment.h"
#include "policy/budget.h"

namespace edgeroam::policy {
namespace {

using model::SiteId;

// Moves seem twice as dear for every so many slots' budget that is overspent, up to a limit.
constexpr double kSlotsPerDoubling = 4;
constexpr double kMostDoublings = 20;

class Adaptive final : public Policy {
 public:
  Adaptive(model::CostModel costs, Parameters& parameters)
      : costs_(std::move(costs)), budget_(parameters.OptionalNumber("budget", 0, 1e12)) {}

  void Observe(const model::Snapshot& snapshot) override {
    FollowSites(snapshot);
    mobility_.Observe(snapshot);
    trust_.Observe(snapshot);
    scarcity_.Observe(snapshot);
    if (budget_) queue_.Charge(snapshot.spent, *budget_);
    tables_.Advance(MarketFor(snapshot), snapshot.deadline);
  }

  model::Plan Decide(const model::Snapshot& snapshot) override {
    FollowSites(snapshot);
    const Market market = MarketFor(snapshot);
    Appraisal appraisal(snapshot, costs_, mobility_, trust_, tables_, market);
    Seating seating(snapshot, costs_.max_hops,
                    [&](size_t i, SiteId site) { return appraisal.Cost(i, site); });
    const std::vector<double> prices = Reseat(seating, appraisal.BestOptions(seating));
    // One instance that must get in at any price should not set the price for all.
    const double most = market.move_markup * costs_.move(costs_.max_hops);
    for (SiteId site = 0; site < std::ssize(prices); ++site) {
      scarcity_.Note(site, std::min(std::max(prices[site], appraisal.missed()[site]), most));
    }
    model::Plan plan = seating.Finish();
    for (size_t i = 0; i < plan.size(); ++i) {
      const model::Instance& instance = snapshot.instances[i];
      if (plan[i].cause == model::Cause::kCloser && appraisal.FollowsRoute(i) &&
          MeanHops(snapshot, instance, plan[i].site) >=
              MeanHops(snapshot, instance, instance.site)) {
        plan[i].cause = model::Cause::kPredicted;
      }
    }
    return plan;
  }

  // A decision among a few would say that no seat is in demand.
  std::optional<model::Plan> FirstChoices(const model::Snapshot& snapshot) override {
    FollowSites(snapshot);
    const Scarcity known = scarcity_;
    model::Plan plan = Decide(snapshot);
    scarcity_ = known;
    return plan;
  }

  std::vector<double> Appraise(const model::Snapshot& snapshot, size_t instance) override {
    FollowSites(snapshot);
    const Market market = MarketFor(snapshot);
    const Appraisal appraisal(snapshot, costs_, mobility_, trust_, tables_, market);
    const model::Instance& asked = snapshot.instances[instance];
    std::vector<double> costs(snapshot.sites.size(), std::numeric_limits<double>::infinity());
    for (SiteId site = 0; site < std::ssize(costs); ++site) {
      const bool open = !snapshot.sites[site].closed && !snapshot.sites[site].cloud;
      if (open && (site == asked.site || snapshot.profiles[asked.profile].may_enter[site])) {
        costs[site] = appraisal.Cost(instance, site);
      }
    }
    return costs;
  }

  std::map<std::string, double> Learned() const override {
    std::map<std::string, double> figures;
    if (budget_) figures = queue_.Figures();
    const Mobility::Hazard hazard = mobility_.OverallHazard();
    figures["leaveProbability"] = hazard.leave;
    figures["endProbability"] = hazard.end;
    figures["highestRent"] = scarcity_.HighestRent();
    if (const auto accuracy = trust_.Accuracy()) figures["routeAccuracy"] = *accuracy;
    return figures;
  }

  bool AtRest() const override { return !budget_ || !queue_.draining(); }

  // The value tables follow from the rest, and a few handovers teach the trust in routes again.
  std::string Checkpoint() const override { return Pack(sites_, mobility_, scarcity_, queue_); }
  void Restore(const std::string& checkpoint) override {
    Unpack(checkpoint, sites_, mobility_, scarcity_, queue_);
  }

 private:
  void FollowSites(const model::Snapshot& snapshot) {
    if (const auto renumbering = sites_.Update(snapshot)) {
      mobility_.Renumber(*renumbering, static_cast<int>(sites_.size()));
      scarcity_.Renumber(*renumbering, sites_.size());
      tables_.Clear();
    }
    if (std::exchange(topology_, snapshot.topology) != snapshot.topology) tables_.Clear();
  }

  Market MarketFor(const model::Snapshot& snapshot) const {
    Market market = scarcity_.Prices(snapshot);
    if (!budget_) return market;
    // A budget of less than a move a slot has to be saved up, so one move is no great overspend.
    const double unit = std::max({kSlotsPerDoubling * *budget_, costs_.move(1), 1e-9});
    const double doublings = *budget_ > 0 ? queue_.backlog() / unit : kMostDoublings;
    market.move_markup = static_cast<float>(std::exp2(std::min(doublings, kMostDoublings)));
    return market;
  }

  const model::CostModel costs_;
  const std::optional<double> budget_;
  KnownSites sites_;
  Mobility mobility_;
  RouteTrust trust_;
  Scarcity scarcity_;
  BudgetQueue queue_;
  std::shared_ptr<const model::Topology> topology_;
  ValueTables tables_;
};

}  // namespace

std::unique_ptr<Policy> MakeAdaptive(const model::CostModel& costs, Parameters& parameters) {
  return std::make_unique<Adaptive>(costs, parameters);
}

}  // namespace edgeroam::policy
