#include "policy/adaptive/mobility.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace edgeroam::policy {
namespace {

using model::kNoSite;
using model::SiteId;

// Before anything is seen, users are taken to be fairly settled.
constexpr Mobility::Hazard kPrior{.leave = 0.05F, .end = 0.01F};
// A coarser estimate counts as this many slots of evidence, and a cell's likeness to the network as
// this many departures. A visit where users stay longer than expected is believed sooner: whoever
// is there now is part of that evidence, while an early departure says nothing of who comes next.
constexpr float kPriorSlots = 20;
constexpr float kPriorSlotsOfCalm = 3;
constexpr float kPriorEvents = 20;
// Tallies fade once they hold this many slots or exits, so that they follow the time of day and any
// change of habits.
constexpr float kMemory = 4000;
// These bound memory, whatever users do.
constexpr size_t kMostWaysIn = 24;
constexpr size_t kMostExits = 32;

}  // namespace

void Mobility::Tally::Add(Hazard outcome) {
  const float keep = slots < kMemory ? 1 : 1 - (1 / kMemory);
  slots = (slots * keep) + 1;
  left = (left * keep) + outcome.leave;
  ended = (ended * keep) + outcome.end;
}

Mobility::Hazard Mobility::Tally::Estimate(Hazard prior, float weight) const {
  return {.leave = (left + (weight * prior.leave)) / (slots + weight),
          .end = (ended + (weight * prior.end)) / (slots + weight)};
}

void Mobility::Renumber(const Renumbering& renumbering, int sites) {
  std::vector<Visit> old = std::exchange(visits_, std::vector<Visit>(sites));
  for (SiteId site = 0; site < sites; ++site) visits_[site].cell = site;

  Renumbering moved(old.size(), kNoSite);  // by visit
  for (size_t index = 0; index < old.size(); ++index) {
    Visit& visit = old[index];
    visit.cell = renumbering[visit.cell];
    if (visit.from >= 0) visit.from = renumbering[visit.from];
    if (visit.cell == kNoSite || visit.from == kNoSite) continue;
    moved[index] = visit.from == kAnywhere ? visit.cell : FindOrAdd(visit.cell, visit.from);
    visit.ways_in = visits_[moved[index]].ways_in;
    visits_[moved[index]] = std::move(visit);
  }
  for (Visit& visit : visits_) policy::Renumber(moved, visit.exits, &Exit::visit);
  policy::Renumber(moved, tracks_, &Track::visit);
  IndexTracks();
}

void Mobility::Observe(const model::Snapshot& snapshot) {
  std::vector<Track> next;
  next.reserve(snapshot.users.size());
  std::vector<bool> goes_on(tracks_.size());
  for (const model::User& user : snapshot.users) {
    const auto known = track_of_.find(user.id);
    if (known == track_of_.end()) {
      next.push_back({.user = user.id, .visit = FindOrAdd(user.site, kSessionStart)});
      continue;
    }
    goes_on[known->second] = true;
    const Track& track = tracks_[known->second];
    const SiteId cell = CellOf(track.visit);
    Learn(track, {.leave = user.site == cell ? 0.0F : 1.0F});
    if (user.site == cell) {
      next.push_back({.user = user.id, .visit = track.visit, .dwell = track.dwell + 1});
      continue;
    }
    const int visit = FindOrAdd(user.site, cell);
    CountExit(cell, visit);
    if (track.visit != cell) CountExit(track.visit, visit);
    next.push_back({.user = user.id, .visit = visit});
  }
  for (size_t i = 0; i < tracks_.size(); ++i) {
    if (!goes_on[i]) Learn(tracks_[i], {.end = 1});
  }
  tracks_ = std::move(next);
  IndexTracks();
}

Mobility::State Mobility::Locate(const model::User& user) const {
  const auto known = track_of_.find(user.id);
  if (known == track_of_.end()) return {.visit = Find(user.site, kSessionStart)};
  const Track& track = tracks_[known->second];
  if (CellOf(track.visit) != user.site) return OnArrival(user.site, CellOf(track.visit));
  return {.visit = track.visit, .stage = StageOf(track.dwell)};
}

Mobility::State Mobility::After(State state, float slots) {
  const int before = std::reduce(kStageSlots.begin(), kStageSlots.begin() + state.stage);
  return {.visit = state.visit, .stage = StageOf(before + static_cast<int>(slots))};
}

Mobility::Hazard Mobility::HazardOf(State state) const {
  const Visit& visit = visits_[state.visit];
  const Visit& cell = visits_[visit.cell];
  const bool session_start = visit.from == kSessionStart;
  Hazard hazard = NetworkHazard(session_start, state.stage);
  hazard.leave *= (cell.seen.left + kPriorEvents) / (cell.expected.left + kPriorEvents);
  hazard.end *= (cell.seen.ended + kPriorEvents) / (cell.expected.ended + kPriorEvents);
  if (!session_start) hazard = cell.stages[state.stage].Estimate(hazard, kPriorSlots);
  if (visit.from != kAnywhere) {
    const Tally& own = visit.stages[state.stage];
    const bool calmer = own.left + own.ended <= own.slots * (hazard.leave + hazard.end);
    hazard = own.Estimate(hazard, calmer ? kPriorSlotsOfCalm : kPriorSlots);
  }
  const float total = std::max(1.0F, hazard.leave + hazard.end);
  return {.leave = hazard.leave / total, .end = hazard.end / total};
}

Mobility::Hazard Mobility::OverallHazard() const { return overall_.Estimate(kPrior, kPriorSlots); }

int Mobility::StageOf(int dwell) {
  int stage = 0;
  while (stage + 1 < kStages && dwell >= kStageSlots[stage]) dwell -= kStageSlots[stage++];
  return stage;
}

int Mobility::Find(SiteId cell, SiteId from) const {
  for (const int visit : visits_[cell].ways_in) {
    if (visits_[visit].from == from) return visit;
  }
  return cell;
}

int Mobility::FindOrAdd(SiteId cell, SiteId from) {
  const int found = Find(cell, from);
  if (found != cell || visits_[cell].ways_in.size() == kMostWaysIn) return found;
  visits_[cell].ways_in.push_back(visits());
  visits_.push_back({.cell = cell, .from = from});
  return visits() - 1;
}

Mobility::Hazard Mobility::NetworkHazard(bool session_start, int stage) const {
  return by_stage_[session_start ? 1 : 0][stage].Estimate(OverallHazard(), kPriorSlots);
}

void Mobility::Learn(const Track& track, Hazard outcome) {
  Visit& visit = visits_[track.visit];
  Visit& cell = visits_[visit.cell];
  const bool session_start = visit.from == kSessionStart;
  const int stage = StageOf(track.dwell);
  cell.expected.Add(NetworkHazard(session_start, stage));
  cell.seen.Add(outcome);
  if (!session_start) cell.stages[stage].Add(outcome);
  if (visit.from != kAnywhere) visit.stages[stage].Add(outcome);
  by_stage_[session_start ? 1 : 0][stage].Add(outcome);
  overall_.Add(outcome);
}

void Mobility::CountExit(int from, int to) {
  std::vector<Exit>& exits = visits_[from].exits;
  auto exit = std::ranges::find(exits, to, &Exit::visit);
  if (exit == exits.end()) {
    if (exits.size() == kMostExits) exits.erase(std::ranges::min_element(exits, {}, &Exit::count));
    exit = exits.insert(exits.end(), {.visit = to});
  }
  if (++exit->count < kMemory) return;
  for (Exit& one : exits) one.count /= 2;
}

void Mobility::IndexTracks() {
  track_of_.clear();
  for (int i = 0; i < std::ssize(tracks_); ++i) track_of_.emplace(tracks_[i].user, i);
}

}  // namespace edgeroam::policy
