#include "planning/live_snapshot.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "workload/kinds.h"

namespace edgeroam::controller {

using model::kNoSite;
using model::SiteId;

namespace {

// Profile 0 is for what must not be placed.
int IndexOf(const Profile* profile, std::map<const Profile*, int>& indices,
            model::Snapshot& snapshot) {
  if (!profile) return 0;
  const auto [entry, added] = indices.emplace(profile, static_cast<int>(snapshot.profiles.size()));
  if (added) snapshot.profiles.push_back(profile->model);
  return entry->second;
}

model::Itinerary InSlots(model::Itinerary stops, Time now, Duration slot) {
  for (model::Stop& stop : stops) {
    stop.slot = (stop.slot - ToSeconds(now.time_since_epoch())) / ToSeconds(slot);
  }
  return stops;
}

void AddLoad(const Loads& loads, const Geography& geography, const DesiredInstance& desired,
             model::Instance& instance) {
  Load load = loads.Of(*desired.service);
  for (const auto& [name, requests] : load.backlogs) {
    const SiteId site = geography.Named(name);
    if (site != kNoSite) instance.backlogs.push_back({.site = site, .amount = requests});
  }
  if (load.arrivals.empty()) return;
  for (const ActiveUser& user : desired.users) {
    instance.arrivals.push_back(load.arrivals[user.name]);
  }
}

}  // namespace

LiveSnapshot::LiveSnapshot(const PlanningInputs& inputs, PolicyPtr policy, const Round& round,
                           std::shared_ptr<const model::Topology> topology,
                           std::span<const ServicePtr> services)
    : inputs_(inputs),
      policy_(std::move(policy)),
      geography_(round.geography),
      empty_{.topology = std::move(topology),
             .links = geography_->map().Limits(ToSeconds(policy_->slot)),
             .route_slack = ToSeconds(Journey::kSlack) / ToSeconds(policy_->slot)},
      now_(round.now),
      profiles_(inputs.ledger, inputs.history, *geography_, *policy_),
      rooms_(inputs.ledger, *geography_, profiles_) {
  for (SiteId id = 0; id < geography_->size(); ++id) {
    const api::EdgeSite& site = geography_->site(id);
    const Time since = round.outages.Since(site.meta.name);
    const Time given_up = since == Time::max() ? since : since + policy_->evacuate_after;
    if (round.now < given_up) expiry_ = std::min(expiry_, given_up);
    closed_.push_back(site.drain || !site.has_pool() || round.now >= given_up);
    empty_.sites.push_back({.cloud = site.cloud,
                            .closed = closed_.back(),
                            .id = model::IdOf(site.meta.name),
                            .prices = site.prices});
    for (const NodePtr& node : geography_->nodes(id)) sites_of_node_.emplace(node->meta.name, id);
  }

  Sites touched;
  for (const ServicePtr& service : services) {
    for (const Scope& scope : Scope::AllOf(inputs_.cluster, service)) {
      Delta unused;
      Read(round, scope, unused, touched);
    }
    const std::optional<Shape> shape = ShapeOfNew(*service, "");
    if (shape && service->wants_spares() && !policy_->dry_run) {
      pools_.push_back(profiles_.For(service, *shape, round.now));
    }
  }
  profiles_.Settle();
  for (SiteId site = 0; site < geography_->size(); ++site) rooms_.Refresh(site);
}

LiveSnapshot::Delta LiveSnapshot::Update(const Round& round, const Changes& changes,
                                         std::map<std::string, Scope> scopes) {
  now_ = round.now;
  Delta delta;
  Sites stale;
  for (const std::string& node : changes.nodes) {
    for (auto [it, end] = sites_of_node_.equal_range(node); it != end; ++it) {
      stale.insert(it->second);
    }
  }
  for (const SiteId site : stale) delta.concerns_all |= profiles_.RefreshSite(site);
  for (const std::string& service : changes.services) {
    delta.concerns_all |= profiles_.RefreshService(service, round.now);
  }
  for (const std::string& site : changes.sites) stale.insert(geography_->Named(site));
  AddDue(round, !stale.empty() || !changes.services.empty(), scopes);

  Sites touched;
  const std::vector<std::pair<const Profile*, SiteId>> barred = BarredSitesInUse();
  for (const auto& [key, scope] : scopes) Read(round, scope, delta, touched);
  delta.concerns_all |= barred != BarredSitesInUse();
  stale.insert(touched.begin(), touched.end());
  if (profiles_.Settle()) {
    delta.concerns_all = true;
    for (SiteId site = 0; site < geography_->size(); ++site) stale.insert(site);
  }
  stale.erase(kNoSite);
  delta.room_changed = !stale.empty();
  for (const SiteId site : stale) {
    // Where seats are short, what one instance would gain by its own decides who has them.
    const bool contested = touched.contains(site) && rooms_.IsFull(site);
    delta.concerns_all |= rooms_.Refresh(site) || contested;
  }
  return delta;
}

void LiveSnapshot::AddDue(const Round& round, bool room_changed,
                          std::map<std::string, Scope>& scopes) {
  const auto add = [&](const std::string& key, const SnapshotEntry& entry) {
    scopes.emplace(key, Scope{.service = entry.desired.service, .id = entry.desired.id});
  };
  if (room_changed) {
    for (const std::string& key : following_room_) add(key, entries_.at(key));
  }
  if (round.now < next_change_) return;
  next_change_ = Time::max();
  for (const auto& [key, entry] : entries_) {
    if (entry.next_change <= round.now) {
      add(key, entry);
    } else {
      next_change_ = std::min(next_change_, entry.next_change);
    }
  }
}

void LiveSnapshot::Read(const Round& round, const Scope& scope, Delta& delta, Sites& touched) {
  const std::string key = scope.id.key();
  DesiredState state = DesiredState::Of(inputs_.cluster, inputs_.tracker, round, scope);
  const bool releases = released_.erase(key) > 0 || !state.released.empty();
  if (!state.released.empty()) released_.emplace(key, std::move(state.released));
  following_room_.erase(key);

  const auto known = entries_.find(key);
  if (!state.instance) {
    if (releases || known != entries_.end()) delta.scopes.push_back(scope);
    if (known == entries_.end()) return;
    Count(known->second, -1, touched);
    entries_.erase(known);
    return;
  }

  SnapshotEntry entry = ReaderFor(round).Read(*std::move(state.instance));
  entry.next_change = std::min(entry.next_change, state.next_change);
  if (entry.next_change > round.now) next_change_ = std::min(next_change_, entry.next_change);
  if (entry.follows_room) following_room_.insert(key);
  if (known != entries_.end() && !releases && entry.IsLike(known->second)) {
    entry.planned = known->second.planned;
    known->second = std::move(entry);
    return;
  }
  delta.were.push_back(known == entries_.end() ? nullptr : known->second.desired.workload);
  if (known != entries_.end()) Count(known->second, -1, touched);
  Count(entry, 1, touched);
  delta.changed.push_back(&entries_.insert_or_assign(key, std::move(entry)).first->second);
  delta.scopes.push_back(scope);
}

void LiveSnapshot::Count(const SnapshotEntry& entry, int sign, Sites& touched) {
  const DesiredInstance& desired = entry.desired;
  rooms_.SetOwn(WorkloadIdOf(*desired.service, desired.id), sign > 0);
  for (const WorkloadPtr& part : desired.parts) {
    rooms_.SetOwn(part->id(), sign > 0);
    touched.insert(geography_->Named(part->site));
  }
  touched.insert({entry.site, entry.planned, geography_->Named(SiteOf(desired.workload))});
  if (!entry.profile) return;
  entry.profile->Add(entry.site, {.present = sign});
  if (entry.planned != entry.site) entry.profile->Add(entry.planned, {.arriving = sign});
  for (const auto [site, replicas] : entry.replicas) {
    entry.profile->Add(site, {.present = sign * static_cast<int64_t>(replicas)});
  }
}

void LiveSnapshot::Record(const SnapshotView& view, const model::Plan& plan) {
  Sites touched;
  for (size_t i = 0; i < view.entries.size(); ++i) {
    SnapshotEntry& entry = *view.entries[i];
    const SiteId before = std::exchange(entry.planned, plan[i].site);
    if (before == entry.planned || !entry.profile) continue;
    for (const auto& [site, sign] : {std::pair(before, -1), std::pair(entry.planned, 1)}) {
      if (site == entry.site) continue;
      entry.profile->Add(site, {.arriving = sign});
      touched.insert(site);
    }
  }
  for (const SiteId site : touched) rooms_.RefreshLoad(site);
}

SnapshotView LiveSnapshot::ViewOfAll() {
  std::vector<SnapshotEntry*> all;
  all.reserve(entries_.size());
  for (auto& [key, entry] : entries_) all.push_back(&entry);
  SnapshotView view{.snapshot = empty_};
  std::map<const Profile*, int> profiles;
  Add(all, profiles, view);
  for (SiteId site = 0; site < geography_->size(); ++site) {
    view.snapshot.sites[site].capacity = rooms_.capacity(site);
  }

  std::map<std::string_view, size_t> pool_of;  // by the service's uid
  for (const ProfilePtr& profile : pools_) {
    pool_of.emplace(profile->service->meta.uid, view.pools.size());
    view.pool_services.push_back(profile->service);
    view.pools.push_back({.id = model::IdOf(profile->service->meta.uid),
                          .most = profile->service->spares,
                          .profile = IndexOf(profile.get(), profiles, view.snapshot),
                          .replicas = profile->shape.replicas});
  }
  for (size_t i = 0; i < all.size() && !pools_.empty(); ++i) {
    const auto pool = pool_of.find(all[i]->desired.service->meta.uid);
    if (pool != pool_of.end()) view.pools[pool->second].instances.push_back(i);
  }
  return view;
}

const SnapshotView& LiveSnapshot::ViewOf(std::span<SnapshotEntry* const> entries) {
  std::vector<model::Site> sites = std::move(few_.snapshot.sites);
  if (sites.empty()) sites = empty_.sites;
  SnapshotView& view = few_ = {.snapshot = {.topology = empty_.topology,
                                            .sites = std::move(sites),
                                            .links = empty_.links,
                                            .route_slack = empty_.route_slack}};
  std::map<const Profile*, int> profiles;
  Add(entries, profiles, view);
  for (model::Site& site : view.snapshot.sites) {
    site.capacity.assign(profiles_.dimensions().size(), model::kUnlimited);
  }
  for (const auto& [profile, site] : BarredSitesInUse()) {
    if (!profiles.contains(profile)) continue;
    view.snapshot.instances.push_back({.profile = profiles[profile], .site = site, .held = true});
  }
  return view;
}

std::vector<std::pair<const Profile*, SiteId>> LiveSnapshot::BarredSitesInUse() const {
  std::vector<std::pair<const Profile*, SiteId>> barred;
  for (const auto& [service, profile] : profiles_.all()) {
    for (const auto& [site, seats] : profile->seats) {
      if (seats.present > 0 && !profile->model.may_enter[site]) {
        barred.emplace_back(profile.get(), site);
      }
    }
  }
  return barred;
}

void LiveSnapshot::Add(std::span<SnapshotEntry* const> entries,
                       std::map<const Profile*, int>& profiles, SnapshotView& view) const {
  model::Snapshot& snapshot = view.snapshot;
  snapshot.profiles.push_back({.demand = model::Resources(profiles_.dimensions().size()),
                               .may_enter = std::vector(geography_->size(), false)});
  view.entries.assign(entries.begin(), entries.end());
  snapshot.instances.reserve(entries.size());
  std::unordered_map<model::Id, int> users(entries.size());
  for (const SnapshotEntry* entry : entries) {
    const DesiredInstance& desired = entry->desired;
    model::Instance& instance = snapshot.instances.emplace_back(
        model::Instance{.profile = IndexOf(entry->profile.get(), profiles, snapshot),
                        .site = entry->site,
                        .held = entry->held,
                        .gave_way = entry->gave_way,
                        .moving = entry->moving,
                        .id = entry->id,
                        .replicas = entry->replicas});
    view.priorities.push_back(policy_->Grant(desired.id.ns, desired.service->priority));
    for (const ActiveUser& user : desired.users) {
      const auto [known, added] = users.emplace(user.id, static_cast<int>(snapshot.users.size()));
      if (added) {
        view.user_names.push_back(&user.name);
        snapshot.users.push_back({.site = user.site,
                                  .demand = user.demand,
                                  .id = user.id,
                                  .ahead = InSlots(user.ahead, now_, policy_->slot)});
      }
      instance.users.push_back(known->second);
    }
    if (desired.service->mode == model::Mode::kShared) {
      AddLoad(inputs_.loads, *geography_, desired, instance);
    }
  }
}

EntryReader LiveSnapshot::ReaderFor(const Round& round) {
  return {inputs_.cluster, inputs_.ledger, inputs_.history, round, closed_, profiles_};
}

}  // namespace edgeroam::controller
