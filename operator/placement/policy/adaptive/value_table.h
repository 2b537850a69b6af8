// What it will cost to have an instance at each site near a user, for every state of Mobility, if
// every later move is made at the right time. Not thread-safe.
//
// This is relative value iteration. Each slot refreshes a part of the table from the rest, so it
// follows what is learned without ever being solved from the start.

#ifndef EDGEROAM_POLICY_ADAPTIVE_VALUE_TABLE_H_
#define EDGEROAM_POLICY_ADAPTIVE_VALUE_TABLE_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "model/cost.h"
#include "model/snapshot.h"
#include "policy/adaptive/mobility.h"
#include "policy/adaptive/scarcity.h"

namespace edgeroam::policy {

// The instances that can share a table. Its costs are for one unit of demand.
struct Kind {
  std::vector<bool> sites;  // those that they may use
  int demand_octave = 0;    // their demand is about 2 to this power
  int max_hops = 0;
  int move_slots = 0;
  // Several users cannot each have the instance follow them, so its table assumes no later move.
  bool shared = false;

  auto operator<=>(const Kind&) const = default;
};

class ValueTable {
 public:
  // `mobility` must outlive the table, and keep its numbering. The kind must have a site.
  ValueTable(const Kind& kind, const model::CostModel& costs, const Mobility& mobility,
             std::shared_ptr<const model::Topology> topology, const Market& market,
             const model::Deadline& deadline);

  // Takes in new visits, and refreshes some of the rest.
  void Advance(const Market& market, const model::Deadline& deadline);

  int move_slots() const { return kind_.move_slots; }

  // The sites that are valued for a user in `cell`, nearest first.
  std::span<const model::SiteId> Candidates(model::SiteId cell) const {
    return std::span(candidates_).subspan(static_cast<size_t>(cell) * width_, width_);
  }
  // The cost of this slot and all later ones with the instance at each candidate. Only differences
  // mean anything.
  std::span<const float> Standing(Mobility::State state) const;
  // The same for any one site.
  float Standing(Mobility::State state, model::SiteId site) const;
  // The cost of a move, with what is lost while it is under way.
  float Move(model::SiteId cell, model::SiteId from, model::SiteId to) const;
  // The same for one that starts early enough to lose nothing.
  float TimelyMove(model::SiteId from, model::SiteId to) const {
    return market_.move_markup * move_[topology_->Hops(from, to)];
  }
  // Of one slot with the user in `cell`.
  float SlotCost(model::SiteId cell, model::SiteId site) const {
    return Serving(cell, site) + (per_demand_ * market_.rents[site]);
  }
  // What a later move pays to get in.
  float Toll(model::SiteId site) const { return per_demand_ * market_.tolls[site]; }
  // Whether the site is within reach of the cell, or as near as any.
  bool MayStay(model::SiteId cell, model::SiteId site) const {
    const int hops = topology_->Hops(cell, site);
    return hops < kind_.max_hops || hops <= topology_->Hops(cell, Candidates(cell).front());
  }

 private:
  struct Scratch;

  // Its place among the cell's candidates, or that of one about as far away.
  int Lane(model::SiteId cell, model::SiteId site) const {
    return lanes_[(static_cast<size_t>(cell) * topology_->size()) + site];
  }
  float Serving(model::SiteId cell, model::SiteId site) const {
    return serving_[topology_->Hops(cell, site)];
  }
  size_t Row(Mobility::State state) const;
  void ChooseCandidates();
  void Sweep(int count, const model::Deadline& deadline);
  void Refresh(int visit, Scratch& scratch);
  void ValueDepartures(int visit, Scratch& scratch);
  void ChooseMoves(model::SiteId cell, const float* standing, Scratch& scratch) const;

  const Kind kind_;
  const Mobility& mobility_;
  const std::shared_ptr<const model::Topology> topology_;
  const float per_demand_;
  std::vector<float> serving_;  // by hops
  std::vector<float> move_;
  Market market_;
  int width_ = 0;
  std::vector<model::SiteId> candidates_;  // by cell and lane
  std::vector<uint8_t> lanes_;             // by cell and site
  std::vector<float> standing_;            // by visit, stage and lane
  std::vector<float> on_arrival_;          // by visit and lane: after the best move, if any
  std::vector<float> on_departure_;        // by cell and lane: the mean of that over its exits
  int next_visit_ = 0;
};

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_ADAPTIVE_VALUE_TABLE_H_
