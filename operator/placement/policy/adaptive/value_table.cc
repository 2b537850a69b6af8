#include "policy/adaptive/value_table.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

namespace edgeroam::policy {
namespace {

using model::SiteId;
using Lanes = Eigen::Map<Eigen::ArrayXf>;
using ConstLanes = Eigen::Map<const Eigen::ArrayXf>;

constexpr int kMostCandidates = 32;
constexpr int kMostFarLanes = 8;
// Sessions end, so little more is needed than what keeps the values finite.
constexpr float kDiscount = 0.999F;
// A shared instance's table ignores that it could move again, so it looks only about as far ahead
// as its next move: this many slots if a move costs what its whole demand does in one, and fewer if
// less.
constexpr float kSharedHorizon = 15;
// Until exits are seen, a user is taken to leave for one of the nearest cells. That guess, and a
// cell's exits as a guess for a visit's, count as this many departures.
constexpr int kNeighbours = 12;
constexpr float kPriorExits = 4;
constexpr int kFirstSweeps = 12;
// Each slot refreshes this many visits, or one in kSlotsPerSweep if that is more.
constexpr int kLeastRefreshed = 300;
constexpr int kSlotsPerSweep = 8;
// Keeps sums of steep costs within a float.
constexpr double kLargestCost = 1e12;
constexpr float kForbidden = 1e30F;

std::vector<float> Tabulate(const model::CostCurve& curve, int last, double scale) {
  std::vector<float> table;
  for (const double cost : curve.Tabulate(last)) {
    table.push_back(static_cast<float>(std::min(cost * scale, kLargestCost)));
  }
  return table;
}

}  // namespace

// Vectors by lane, for the visit at hand.
struct ValueTable::Scratch {
  explicit Scratch(int width)
      : slot(width),
        toll(width),
        barrier(width),
        departure(width),
        value(width),
        later(width),
        move(width) {}

  Eigen::ArrayXf slot;       // the cost of one slot
  Eigen::ArrayXf toll;       // of moving in
  Eigen::ArrayXf barrier;    // kForbidden where an instance may not stay
  Eigen::ArrayXf departure;  // the value if the user leaves
  Eigen::ArrayXf value;      // of the stage last worked out
  Eigen::ArrayXf later;      // of the stage after it
  Eigen::ArrayXf move;       // to the lane `target`
  int target = -1;
};

ValueTable::ValueTable(const Kind& kind, const model::CostModel& costs, const Mobility& mobility,
                       std::shared_ptr<const model::Topology> topology, const Market& market,
                       const model::Deadline& deadline)
    : kind_(kind),
      mobility_(mobility),
      topology_(std::move(topology)),
      per_demand_(std::exp2(static_cast<float>(-kind.demand_octave))),
      serving_(Tabulate(costs.serving, topology_->diameter(), 1)),
      move_(Tabulate(costs.move, topology_->diameter(), per_demand_)) {
  ChooseCandidates();
  on_departure_.resize(candidates_.size());
  Advance(market, deadline);
  Sweep(kFirstSweeps * mobility.visits(), deadline);
}

void ValueTable::Advance(const Market& market, const model::Deadline& deadline) {
  market_ = market;
  const int known = static_cast<int>(on_arrival_.size()) / width_;
  const int visits = mobility_.visits();
  on_arrival_.resize(static_cast<size_t>(visits) * width_);
  standing_.resize(on_arrival_.size() * Mobility::kStages);
  Scratch scratch(width_);
  for (int visit = known; visit < visits; ++visit) Refresh(visit, scratch);
  Sweep(std::clamp(kLeastRefreshed, visits / kSlotsPerSweep, 4 * visits), deadline);
}

std::span<const float> ValueTable::Standing(Mobility::State state) const {
  return std::span(standing_).subspan(Row(state), width_);
}

float ValueTable::Standing(Mobility::State state, SiteId site) const {
  const SiteId cell = mobility_.CellOf(state.visit);
  const int lane = Lane(cell, site);
  const SiteId like = Candidates(cell)[lane];
  const float standing = standing_[Row(state) + lane];
  if (like == site) return standing;
  // Were the later move from here priced as one from the candidate, putting it off would always
  // pay.
  const SiteId nearest = Candidates(cell).front();
  const float later = kind_.shared ? 0 : Move(cell, site, nearest) - Move(cell, like, nearest);
  return standing + Serving(cell, site) - Serving(cell, like) + later;
}

float ValueTable::Move(SiteId cell, SiteId from, SiteId to) const {
  const float cost = TimelyMove(from, to);
  if (kind_.move_slots == 0) return cost;
  return cost + (static_cast<float>(kind_.move_slots) *
                 std::max(0.0F, Serving(cell, from) - Serving(cell, to)));
}

size_t ValueTable::Row(Mobility::State state) const {
  return ((static_cast<size_t>(state.visit) * Mobility::kStages) + state.stage) * width_;
}

// The nearest sites, but for the last few lanes. Those go to one site at each further distance, or
// where sites are dense the table could not tell what it costs to be left behind.
void ValueTable::ChooseCandidates() {
  const int sites = topology_->size();
  const int usable = static_cast<int>(std::ranges::count(kind_.sites, true));
  width_ = std::min(kMostCandidates, usable);
  lanes_.resize(static_cast<size_t>(sites) * sites);
  const int farthest = std::min(kind_.max_hops, kMostFarLanes);
  for (SiteId cell = 0; cell < sites; ++cell) {
    int lane = 0;
    int unseen = usable;
    int reached = -1;  // the hops of the last candidate
    for (const SiteId site : topology_->Around(cell)) {
      const int hops = topology_->Hops(cell, site);
      const int free = width_ - lane;
      if (kind_.sites[site] && free > 0 &&
          (hops > reached || free > farthest - hops || free == unseen)) {
        candidates_.push_back(site);
        reached = hops;
        ++lane;
      }
      if (kind_.sites[site]) --unseen;
      const int like = hops == reached ? lane - 1 : std::min(lane, width_ - 1);
      lanes_[(static_cast<size_t>(cell) * sites) + site] = static_cast<uint8_t>(like);
    }
  }
}

void ValueTable::Sweep(int count, const model::Deadline& deadline) {
  Scratch scratch(width_);
  for (; count > 0 && !deadline.Passed(); --count) {
    Refresh(next_visit_, scratch);
    next_visit_ = (next_visit_ + 1) % mobility_.visits();
  }
}

// Works back from the last stage. A stage of several slots is taken to end at random, which lets
// its value be solved for directly: first for staying put, and then once more with the moves found.
void ValueTable::Refresh(int visit, Scratch& scratch) {
  const SiteId cell = mobility_.CellOf(visit);
  const std::span<const SiteId> sites = Candidates(cell);
  for (int lane = 0; lane < width_; ++lane) {
    scratch.slot[lane] = SlotCost(cell, sites[lane]);
    scratch.toll[lane] = Toll(sites[lane]);
    scratch.barrier[lane] = MayStay(cell, sites[lane]) ? 0 : kForbidden;
  }
  scratch.target = -1;
  scratch.value.setZero();
  ValueDepartures(visit, scratch);

  const float discount =
      kind_.shared
          ? 1 - (1 / (1 + (kSharedHorizon * std::sqrt(move_[std::min(1, topology_->diameter())]))))
          : kDiscount;
  for (int stage = Mobility::kStages - 1; stage >= 0; --stage) {
    const Mobility::State state{.visit = visit, .stage = stage};
    const Mobility::Hazard hazard = mobility_.HazardOf(state);
    const float stay = discount * std::max(0.0F, 1 - hazard.leave - hazard.end);
    const float pass = stay / static_cast<float>(Mobility::kStageSlots[stage]);
    Lanes standing(&standing_[Row(state)], width_);
    standing =
        scratch.slot + (discount * hazard.leave * scratch.departure) + (pass * scratch.value);
    if (const float linger = stay - pass; linger > 0) {
      scratch.later = standing / (1 - linger);
      ChooseMoves(cell, scratch.later.data(), scratch);
      standing += linger * scratch.value;
    }
    ChooseMoves(cell, standing.data(), scratch);
  }
  Lanes(&on_arrival_[static_cast<size_t>(visit) * width_], width_) = scratch.value;
}

void ValueTable::ValueDepartures(int visit, Scratch& scratch) {
  const SiteId cell = mobility_.CellOf(visit);
  const std::span<const SiteId> sites = Candidates(cell);
  Lanes pooled(&on_departure_[static_cast<size_t>(cell) * width_], width_);
  float total = 0;
  const auto add = [&](int next, float weight) {
    const SiteId next_cell = mobility_.CellOf(next);
    const ConstLanes there(&on_arrival_[static_cast<size_t>(next) * width_], width_);
    for (int lane = 0; lane < width_; ++lane) {
      scratch.departure[lane] += weight * there[Lane(next_cell, sites[lane])];
    }
    total += weight;
  };

  if (visit == cell) {
    scratch.departure.setZero();
    const std::span<const SiteId> around = topology_->Around(cell);
    const int count = std::min(kNeighbours, topology_->size() - 1);
    for (int i = 1; i <= count; ++i) add(around[i], kPriorExits / static_cast<float>(count));
  } else {
    scratch.departure = kPriorExits * pooled;
    total = kPriorExits;
  }
  for (const Mobility::Exit& exit : mobility_.ExitsOf(visit)) add(exit.visit, exit.count);
  if (total > 0) scratch.departure /= total;
  if (visit == cell) pooled = scratch.departure;
}

// Sets scratch.value to the cheaper of staying and moving to the best candidate, less what that
// candidate costs.
void ValueTable::ChooseMoves(SiteId cell, const float* standing, Scratch& scratch) const {
  if (kind_.shared) {
    scratch.value = ConstLanes(standing, width_) - standing[0];
    return;
  }
  scratch.value = ConstLanes(standing, width_) + scratch.barrier;
  const float least = (scratch.value + scratch.toll).minCoeff();
  if (scratch.target < 0 || scratch.value[scratch.target] + scratch.toll[scratch.target] != least) {
    (scratch.value + scratch.toll).minCoeff(&scratch.target);
    const std::span<const SiteId> sites = Candidates(cell);
    for (int lane = 0; lane < width_; ++lane) {
      scratch.move[lane] = Move(cell, sites[lane], sites[scratch.target]);
    }
  }
  scratch.value = (scratch.value - least).min(scratch.move);
}

}  // namespace edgeroam::policy
