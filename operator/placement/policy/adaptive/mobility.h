// What users do next, learned from all of them together. Not thread-safe.
//
// A user's state is a visit and a stage. A visit is a cell together with the way into it, which
// stands for direction; a stage is how long the user has been there. From each state a user stays,
// leaves for another visit, or ends its session. Every estimate leans on a coarser one until it has
// evidence of its own: a visit on its cell, a cell on the network.

#ifndef EDGEROAM_POLICY_ADAPTIVE_MOBILITY_H_
#define EDGEROAM_POLICY_ADAPTIVE_MOBILITY_H_

#include <array>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "model/snapshot.h"
#include "policy/known_sites.h"

namespace edgeroam::policy {

class Mobility {
 public:
  // How many slots each stage lasts. The last never ends.
  static constexpr auto kStageSlots = std::to_array({1, 1, 1, 1, 1, 1, 1, 1, 4, 4, 8, 16, 1 << 30});
  static constexpr int kStages = kStageSlots.size();

  struct State {
    int visit = 0;
    int stage = 0;
  };

  // Chances for one slot.
  struct Hazard {
    float leave = 0;
    float end = 0;
  };

  struct Exit {
    int visit = 0;
    float count = 0;

    template <typename Archive>
    void Serialize(Archive& archive) {
      archive(visit, count);
    }
  };

  void Renumber(const Renumbering& renumbering, int sites);
  void Observe(const model::Snapshot& snapshot);

  // Between slots, a user who has changed cell is taken to have just arrived.
  State Locate(const model::User& user) const;
  State OnArrival(model::SiteId cell, model::SiteId from) const { return {Find(cell, from)}; }
  // Of a user who has stayed for so many more slots.
  static State After(State state, float slots);

  // Visit number n, for each site n, pools all the ways into that site's cells.
  int visits() const { return static_cast<int>(visits_.size()); }
  model::SiteId CellOf(int visit) const { return visits_[visit].cell; }
  std::span<const Exit> ExitsOf(int visit) const { return visits_[visit].exits; }
  Hazard HazardOf(State state) const;
  Hazard OverallHazard() const;

  template <typename Archive>
  void Serialize(Archive& archive) {
    archive(overall_, by_stage_, visits_, tracks_);
    IndexTracks();
  }

 private:
  // Values of Visit::from that are no site.
  static constexpr model::SiteId kSessionStart = -2;
  static constexpr model::SiteId kAnywhere = -3;

  struct Tally {
    void Add(Hazard outcome);
    // The rates seen, drawn towards `prior` as if that had been seen for `weight` slots.
    Hazard Estimate(Hazard prior, float weight) const;

    template <typename Archive>
    void Serialize(Archive& archive) {
      archive(slots, left, ended);
    }

    float slots = 0;
    float left = 0;
    float ended = 0;
  };

  struct Visit {
    template <typename Archive>
    void Serialize(Archive& archive) {
      archive(cell, from, stages, exits, seen, expected, ways_in);
    }

    model::SiteId cell = model::kNoSite;
    model::SiteId from = kAnywhere;
    std::array<Tally, kStages> stages;
    std::vector<Exit> exits;
    // Pooled visits only: what happened here against what the network's rates foretold, and the
    // cell's other visits.
    Tally seen;
    Tally expected;
    std::vector<int> ways_in;
  };

  struct Track {
    template <typename Archive>
    void Serialize(Archive& archive) {
      archive(user, visit, dwell);
    }

    model::Id user = 0;
    int visit = 0;
    int dwell = 0;  // slots
  };

  static int StageOf(int dwell);
  // The pooled visit if that way in is not known.
  int Find(model::SiteId cell, model::SiteId from) const;
  int FindOrAdd(model::SiteId cell, model::SiteId from);
  Hazard NetworkHazard(bool session_start, int stage) const;
  void Learn(const Track& track, Hazard outcome);
  void CountExit(int from, int to);
  void IndexTracks();

  Tally overall_;
  std::array<std::array<Tally, kStages>, 2> by_stage_;  // later visits, and a session's first
  std::vector<Visit> visits_;
  std::vector<Track> tracks_;  // the users of the last slot
  std::unordered_map<model::Id, int> track_of_;
};

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_ADAPTIVE_MOBILITY_H_
