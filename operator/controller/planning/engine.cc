#include "planning/engine.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/text.h"
#include "model/deadlock.h"
#include "planning/explanation.h"
#include "policy/priorities.h"
#include "policy/registry.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;
using model::kNoSite;

// Spares are placed from a view of everything, which may take this part of the planner's time.
constexpr int kSparesRest = 200;
constexpr Duration kShortestSparesRest = 250ms;

// In a dry run no move frees any room, so new instances must be placed as if nothing could move.
void PlaceAroundWhatRuns(policy::Policy& policy, model::Snapshot snapshot, model::Plan& plan) {
  for (model::Instance& instance : snapshot.instances) instance.held = instance.site != kNoSite;
  const model::Plan around = policy.Decide(snapshot);
  for (size_t i = 0; i < plan.size(); ++i) {
    if (!snapshot.instances[i].held) plan[i] = around[i];
  }
}

bool CanPark(const DesiredInstance& desired) {
  return desired.workload && desired.workload->MethodFor(desired.service->move).can_park;
}

bool CanStartEarly(const DesiredInstance& desired) {
  if (desired.users.size() != 1 || !desired.workload) return false;
  const ActiveUser& user = desired.users.front();
  const Workload& workload = *desired.workload;
  return user.expected != kNoSite && user.expected != user.site && !workload.move() &&
         workload.MethodFor(desired.service->move).can_wait;
}

// The rest of its route follows from there, unless the site is not the route's next.
void Arrive(model::User& user, model::SiteId site) {
  const model::Stop* next = NextChange(user.ahead, std::exchange(user.site, site));
  if (!next || next->site != site) {
    user.ahead.clear();
    return;
  }
  const double due = next->slot;
  user.ahead.erase(user.ahead.begin(), user.ahead.begin() + (next - user.ahead.data()) + 1);
  for (model::Stop& stop : user.ahead) stop.slot -= due;
}

// As if the handovers that are about to happen had completed. Nothing if there are none.
std::optional<model::Snapshot> Ahead(const SnapshotView& view) {
  std::optional<model::Snapshot> ahead;
  for (size_t i = 0; i < view.entries.size(); ++i) {
    const DesiredInstance& desired = view.entries[i]->desired;
    if (!CanStartEarly(desired)) continue;
    if (!ahead) ahead = view.snapshot;
    model::Instance& instance = ahead->instances[i];
    Arrive(ahead->users[instance.users.front()], desired.users.front().expected);
    instance.held = instance.gave_way = false;  // Both last only until a user moves.
  }
  return ahead;
}

}  // namespace

std::string AlgorithmOf(const api::PlacementPolicy& policy, model::Mode mode) {
  return policy.algorithm.empty() ? std::string(policy::DefaultAlgorithm(mode)) : policy.algorithm;
}

Engine::Engine(const PlanningInputs& inputs, Clock& clock, PolicyPtr spec,
               const std::string& algorithm)
    : inputs_(inputs),
      clock_(clock),
      spec_(std::move(spec)),
      report_{.generation = spec_->meta.generation,
              .algorithm = algorithm,
              .error = spec_->costs_error},
      spare_planner_(spec_->costs) {
  try {
    if (report_.error.empty()) policy_ = NewPolicy();
  } catch (const InputError& error) {
    report_.error = error.what();
  }
}

bool Engine::Runs(const api::PlacementPolicy& spec) const {
  return spec_->meta.uid == spec.meta.uid && spec_->meta.generation == spec.meta.generation;
}

void Engine::Serve(std::vector<ServicePtr> services) {
  services_ = std::move(services);
  has_shared_ = std::ranges::count(services_, model::Mode::kShared, &api::EdgeService::mode) > 0;
  outdated_ = true;
  if (services_.empty()) snapshot_.reset();
}

Time Engine::Decide(const Round& round, const Changes& changes, std::map<std::string, Scope> scopes,
                    PlanningResult& result) {
  if (services_.empty()) return Time::max();
  const Time now = round.now;
  LiveSnapshot::Delta delta{.concerns_all = true};
  if (outdated_ || now >= snapshot_->expiry()) {
    Rebuild(round, result);
  } else {
    delta = Update(round, changes, std::move(scopes), result);
  }

  const bool new_slot = now >= slot_start_ + spec_->slot || now < slot_start_;
  const bool for_all = delta.concerns_all || new_slot || now >= splits_due_ ||
                       (changes.loads && has_shared_) || !DecideAlone(round, delta, result);
  if (for_all) DecideForAll(round, new_slot, result);

  if (snapshot_->has_spares() && (for_all || !delta.scopes.empty())) {
    spares_due_ = std::min(spares_due_, spares_rest_until_);
  }
  if (now >= spares_due_) PlaceSpares(round, result);
  return std::min({slot_start_ + spec_->slot, snapshot_->next_change(), snapshot_->expiry(),
                   splits_due_, spares_due_});
}

std::string Engine::Explain(const Round& round, const api::EdgeService& service,
                            const std::string& user, const DecisionStore& decisions) {
  const SnapshotView view = snapshot_->ViewOfAll();
  const size_t index = InstanceAskedAbout(view, service, user);
  const SnapshotEntry& entry = *view.entries[index];
  return controller::Explain({.decisions = decisions,
                              .migrations = inputs_.cluster.MigrationsOf(entry.desired.id),
                              .geography = *round.geography,
                              .policy = *spec_,
                              .algorithm = report_.algorithm,
                              .service = service,
                              .profiles = snapshot_->profiles(),
                              .snapshot = view.snapshot,
                              .index = index,
                              .entry = entry,
                              .hold = snapshot_->ReaderFor(round).WhyHeld(entry),
                              .user = user.empty() ? entry.desired.id.user : user,
                              .appraisals = policy_->Appraise(view.snapshot, index)});
}

CheckpointId Engine::checkpoint_id() const {
  return {
      .policy = spec_->meta.name, .policy_uid = spec_->meta.uid, .algorithm = report_.algorithm};
}

void Engine::Restore(const std::string& checkpoint) {
  std::unique_ptr<policy::Policy> restored = NewPolicy();
  restored->Restore(checkpoint);
  policy_ = std::move(restored);
  // The status has figures that are as good, unless the policy has been edited since.
  figures_shown_ = spec_->has_figures;
}

Checkpoint Engine::TakeCheckpoint(Time now) {
  unsaved_ = false;
  next_checkpoint_ = now + std::clamp<Duration>(5 * spec_->slot, 1s, 1min);
  return {.id = checkpoint_id(), .bytes = policy_->Checkpoint()};
}

// Parameters are for the policy's own algorithm, not for the one that stands in for Split services.
std::unique_ptr<policy::Policy> Engine::NewPolicy() const {
  const bool own = report_.algorithm == AlgorithmOf(*spec_);
  return policy::MakePolicy(report_.algorithm, spec_->costs,
                            own ? spec_->parameters : policy::Parameters::Values());
}

void Engine::Rebuild(const Round& round, PlanningResult& result) {
  const Geography& geography = *round.geography;
  if (!topology_ || map_ != geography.map()) {
    map_ = geography.map();
    topology_ = std::make_shared<const model::Topology>(map_, spec_->hop);
  }
  const std::unique_ptr<LiveSnapshot> before = std::exchange(
      snapshot_, std::make_unique<LiveSnapshot>(inputs_, spec_, round, topology_, services_));
  outdated_ = false;
  spares_due_ = snapshot_->has_spares() ? round.now : Time::max();

  for (const ServicePtr& service : services_) result.void_services.insert(service->meta.key());
  for (const auto& [scope, released] : snapshot_->released()) {
    for (const api::InstanceId& id : released) result.decisions[id.key()].release = true;
  }
  if (!before) return;
  for (const auto& [key, entry] : snapshot_->entries()) {
    if (const auto was = before->entries().find(key); was != before->entries().end()) {
      CountSpending(geography, was->second.desired.workload, entry.desired.workload);
    }
  }
}

LiveSnapshot::Delta Engine::Update(const Round& round, const Changes& changes,
                                   std::map<std::string, Scope> scopes, PlanningResult& result) {
  LiveSnapshot::Delta delta = snapshot_->Update(round, changes, std::move(scopes));
  for (const Scope& scope : delta.scopes) Void(scope, result);
  for (size_t i = 0; i < delta.changed.size(); ++i) {
    CountSpending(*round.geography, delta.were[i], delta.changed[i]->desired.workload);
  }
  return delta;
}

void Engine::Void(const Scope& scope, PlanningResult& result) const {
  const auto released = snapshot_->released().find(scope.id.key());
  const bool any = released != snapshot_->released().end();
  scope.Void(any ? released->second : std::span<const api::InstanceId>(), result);
}

// A move is paid for when it starts, whoever asked for it. Calling it off adds nothing.
void Engine::CountSpending(const Geography& geography, const WorkloadPtr& before,
                           const WorkloadPtr& after) {
  if (!before || !after || before->site == after->site) return;
  const model::SiteId from = geography.Named(before->site);
  const model::SiteId to = geography.Named(after->site);
  if (from == kNoSite || to == kNoSite || (after->move() && after->move()->rollback)) return;
  spent_ += spec_->costs.move(topology_->Hops(from, to));
}

bool Engine::DecideAlone(const Round& round, const LiveSnapshot::Delta& delta,
                         PlanningResult& result) {
  if (delta.changed.empty() && !delta.room_changed) return true;
  if (spec_->dry_run) return false;
  const SnapshotView& view = snapshot_->ViewOf(delta.changed);
  std::optional<model::Plan> plan = policy_->FirstChoices(view.snapshot);
  if (!plan) return false;
  snapshot_->Record(view, *plan);
  const SiteRooms& rooms = snapshot_->rooms();
  const auto overfills = [&](const model::Placement& one) { return rooms.IsOverfull(one.site); };
  if (std::ranges::any_of(*plan, overfills)) return false;

  const std::optional<model::Snapshot> ahead = Ahead(view);
  const std::optional<model::Plan> early = ahead ? policy_->FirstChoices(*ahead) : std::nullopt;
  const auto is_full = [&](const model::Placement& one) { return rooms.IsFull(one.site); };
  if (early && std::ranges::any_of(*early, is_full)) return false;
  Interpret(round, view, *std::move(plan), result);
  if (early) Anticipate(round, view, *early, result.decisions);
  return true;
}

void Engine::DecideForAll(const Round& round, bool new_slot, PlanningResult& result) {
  for (const ServicePtr& service : services_) {
    if (new_slot && service->mode == model::Mode::kShared) {
      inputs_.loads.CloseSlot(*service, round.now);
    }
  }
  SnapshotView view = snapshot_->ViewOfAll();
  model::Snapshot& snapshot = view.snapshot;
  const Instant began = clock_.Monotonic();
  snapshot.deadline = model::Deadline(
      [&clock = clock_, end = began + spec_->deadline] { return clock.Monotonic() >= end; });
  const bool eventful = new_slot && BeginSlot(view, round.now);
  model::Plan plan = policy::DecideByPriority(*policy_, snapshot, view.priorities);
  const std::vector<size_t> parked = model::ResolveDeadlocks(
      snapshot, plan, [&](size_t i) { return CanPark(view.entries[i]->desired); });
  if (spec_->dry_run) PlaceAroundWhatRuns(*policy_, snapshot, plan);

  // Estimates drift even when nobody moves, but a quiet cluster must cause no writes.
  if (eventful) {
    report_.solve_seconds = ToSeconds(clock_.Monotonic() - began);
    unsaved_ = true;
  }
  if (eventful || (!figures_shown_ && !snapshot.users.empty())) {
    report_.learned = policy_->Learned();
    figures_shown_ = news_ = true;
  }

  snapshot_->Record(view, plan);
  Interpret(round, view, std::move(plan), result);
  splits_due_ = splits_.EndDecision();
  for (const size_t i : parked) result.decisions[view.entries[i]->desired.id.key()].parks = true;
  if (const std::optional<model::Snapshot> ahead = spec_->dry_run ? std::nullopt : Ahead(view)) {
    Anticipate(round, view, policy::DecideByPriority(*policy_, *ahead, view.priorities),
               result.decisions);
  }
}

bool Engine::BeginSlot(SnapshotView& view, Time now) {
  slot_start_ = now;
  model::Snapshot& snapshot = view.snapshot;
  snapshot.spent = std::exchange(spent_, 0);
  bool eventful = snapshot.spent > 0 || !policy_->AtRest();
  std::unordered_map<model::Id, model::SiteId> sites;
  for (model::SiteId site = 0; site < std::ssize(snapshot.sites); ++site) {
    sites.emplace(snapshot.sites[site].id, site);
  }
  const std::unordered_map<model::Id, model::Id> before = std::exchange(user_sites_, {});
  for (model::User& user : snapshot.users) {
    user_sites_.emplace(user.id, snapshot.sites[user.site].id);
    if (const auto was = before.find(user.id); was != before.end() && sites.contains(was->second)) {
      user.previous = sites.at(was->second);
    }
    eventful = eventful || (user.previous != kNoSite && user.previous != user.site);
  }
  policy_->Observe(snapshot);
  if (!view.pools.empty()) spare_planner_.Observe(snapshot, view.pools);
  return eventful || !policy_->AtRest();
}

void Engine::Interpret(const Round& round, const SnapshotView& view, model::Plan plan,
                       PlanningResult& result) {
  const Geography& geography = *round.geography;
  for (size_t i = 0; i < view.entries.size(); ++i) {
    const DesiredInstance& desired = view.entries[i]->desired;
    const model::Instance& instance = view.snapshot.instances[i];
    model::Placement& placement = plan[i];
    if (desired.service->mode != model::Mode::kDedicated) {
      Void({.service = desired.service, .id = desired.id}, result);
    }
    if (desired.service->mode == model::Mode::kSplit) {
      splits_.Scale({.desired = desired,
                     .instance = instance,
                     .snapshot = view.snapshot,
                     .geography = geography,
                     .policy = *spec_,
                     .now = round.now},
                    placement, result.decisions);
    } else {
      result.decisions[desired.id.key()] =
          view.entries[i]->Interpret(view.snapshot, instance, placement, geography, *spec_);
    }
    if (placement.routes.empty() && placement.offloads.empty()) continue;

    Routing& routing = result.routings[desired.id.service_key()];
    routing.slot_start = slot_start_;
    for (const auto& [user, site, weight] : placement.routes) {
      routing.weights[*view.user_names[user]][geography.site(site).meta.name] = weight;
    }
    for (const auto [site, requests] : placement.offloads) {
      routing.offloads[geography.site(site).meta.name] = requests;
    }
  }
}

// Only the instances that were to stay follow the plan for the handovers in preparation.
void Engine::Anticipate(const Round& round, const SnapshotView& view, const model::Plan& ahead,
                        Decisions& decisions) const {
  for (size_t i = 0; i < view.entries.size(); ++i) {
    const SnapshotEntry& entry = *view.entries[i];
    if (!CanStartEarly(entry.desired)) continue;
    Decision& decision = decisions[entry.desired.id.key()];
    Decision early = entry.Interpret(view.snapshot, view.snapshot.instances[i], ahead[i],
                                     *round.geography, *spec_);
    if (!decision.reason.empty() || decision.site != decision.basis || early.site.empty() ||
        early.site == early.basis) {
      continue;
    }
    const ActiveUser& user = entry.desired.users.front();
    early.awaits = {.user = user.name, .site = round.geography->site(user.expected).meta.name};
    decision = std::move(early);
  }
}

void Engine::PlaceSpares(const Round& round, PlanningResult& result) {
  const Instant began = clock_.Monotonic();
  const SnapshotView view = snapshot_->ViewOfAll();
  model::Plan plan(view.entries.size());
  for (size_t i = 0; i < plan.size(); ++i) plan[i].site = view.entries[i]->planned;
  const std::vector<policy::SpareCounts> counts =
      spare_planner_.Decide(*policy_, view.snapshot, plan, view.pools);

  for (size_t p = 0; p < view.pools.size(); ++p) {
    const policy::SparePool& pool = view.pools[p];
    // A move that has been decided on may wait for its turn, and claims its spare only after it has
    // begun. The spare has to wait with it.
    policy::SpareCounts awaited(counts[p].size());
    for (const size_t i : pool.instances) {
      const SnapshotEntry& entry = *view.entries[i];
      if (plan[i].site == kNoSite || (plan[i].site == entry.site && !entry.awaits_spare)) continue;
      awaited[plan[i].site] = std::min(pool.most, awaited[plan[i].site] + pool.replicas);
    }
    SparesBySite& wanted = result.spares[view.pool_services[p]->meta.key()];
    for (model::SiteId site = 0; site < std::ssize(awaited); ++site) {
      const int count = std::max(counts[p][site], awaited[site]);
      if (count > 0) wanted.emplace(round.geography->site(site).meta.name, count);
    }
  }
  spares_due_ = Time::max();
  spares_rest_until_ =
      round.now + std::max(kShortestSparesRest, std::chrono::duration_cast<Duration>(
                                                    kSparesRest * (clock_.Monotonic() - began)));
}

}  // namespace edgeroam::controller
