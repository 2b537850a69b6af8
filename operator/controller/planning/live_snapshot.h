// All that one policy is shown of the cluster, kept up to date from Changes. Not thread-safe.
//
// It lasts as long as the sites, the nodes, the services and the policy stay as they are. After a
// change to any of those, another is built. Either way it holds the same.

#ifndef EDGEROAM_PLANNING_LIVE_SNAPSHOT_H_
#define EDGEROAM_PLANNING_LIVE_SNAPSHOT_H_

#include <map>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "cluster/loads.h"
#include "planning/changes.h"
#include "planning/site_rooms.h"
#include "planning/snapshot_entry.h"
#include "policy/spares.h"

namespace edgeroam::controller {

// What the planner reads.
struct PlanningInputs {
  const Cluster& cluster;
  const handover::Tracker& tracker;
  const Ledger& ledger;
  Loads& loads;
  MoveHistory& history;
};

// Some entries as a policy takes them. It is valid until the next Update.
struct SnapshotView {
  model::Snapshot snapshot;
  std::vector<SnapshotEntry*> entries;  // for the first instances of the snapshot
  std::vector<int> priorities;          // by instance
  std::vector<const std::string*> user_names;
  std::vector<policy::SparePool> pools;
  std::vector<ServicePtr> pool_services;
};

class LiveSnapshot {
 public:
  struct Delta {
    std::vector<Scope> scopes;            // whose last decisions are void
    std::vector<SnapshotEntry*> changed;  // of those, the entries that there still are
    std::vector<WorkloadPtr> were;        // the workloads that these had
    bool room_changed = false;            // at some site, perhaps
    bool concerns_all = false;            // the others' decisions may be void too
  };

  LiveSnapshot(const PlanningInputs& inputs, PolicyPtr policy, const Round& round,
               std::shared_ptr<const model::Topology> topology,
               std::span<const ServicePtr> services);
  LiveSnapshot(const LiveSnapshot&) = delete;
  LiveSnapshot& operator=(const LiveSnapshot&) = delete;

  // `scopes` are those of its services that `changes` touch.
  Delta Update(const Round& round, const Changes& changes, std::map<std::string, Scope> scopes);

  SnapshotView ViewOfAll();
  // As if they were alone, and every site had room.
  const SnapshotView& ViewOf(std::span<SnapshotEntry* const> entries);
  // Takes note of where the view's entries are to go.
  void Record(const SnapshotView& view, const model::Plan& plan);

  const std::map<std::string, SnapshotEntry>& entries() const { return entries_; }
  // The instances that nobody needs, by their scopes' keys.
  const std::map<std::string, std::vector<api::InstanceId>>& released() const { return released_; }
  const Profiles& profiles() const { return profiles_; }
  const SiteRooms& rooms() const { return rooms_; }
  bool has_spares() const { return !pools_.empty(); }
  EntryReader ReaderFor(const Round& round);

  // When the passing of time alone calls for an Update, and for another snapshot.
  Time next_change() const { return next_change_; }
  Time expiry() const { return std::min(expiry_, profiles_.next_change()); }

 private:
  using Sites = std::set<model::SiteId>;

  void AddDue(const Round& round, bool room_changed, std::map<std::string, Scope>& scopes);
  void Read(const Round& round, const Scope& scope, Delta& delta, Sites& touched);
  // Counts the entry in, or with a `sign` of -1 out, and adds the sites that this affects.
  void Count(const SnapshotEntry& entry, int sign, Sites& touched);
  // Those that a profile's instances may not enter, though some are there. A policy may count them
  // as usable, so they bear on each decision for that profile.
  std::vector<std::pair<const Profile*, model::SiteId>> BarredSitesInUse() const;
  void Add(std::span<SnapshotEntry* const> entries, std::map<const Profile*, int>& profiles,
           SnapshotView& view) const;

  const PlanningInputs inputs_;
  const PolicyPtr policy_;
  const std::shared_ptr<const Geography> geography_;
  model::Snapshot empty_;     // its sites have no capacities
  Time now_;                  // of the last update
  SnapshotView few_;          // the last of ViewOf, whose sites are used again
  std::vector<bool> closed_;  // by site
  std::multimap<std::string, model::SiteId> sites_of_node_;
  Profiles profiles_;
  SiteRooms rooms_;
  std::map<std::string, SnapshotEntry> entries_;  // by their scopes' keys
  std::map<std::string, std::vector<api::InstanceId>> released_;
  std::set<std::string> following_room_;
  std::vector<ProfilePtr> pools_;  // of a new instance, for each service with spares
  Time next_change_ = Time::max();
  Time expiry_ = Time::max();
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_PLANNING_LIVE_SNAPSHOT_H_
