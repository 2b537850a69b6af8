// Translates between one instance in the cluster and the dense values that a policy works on.

#ifndef EDGEROAM_PLANNING_SNAPSHOT_ENTRY_H_
#define EDGEROAM_PLANNING_SNAPSHOT_ENTRY_H_

#include <string>
#include <vector>

#include "planning/decisions.h"
#include "planning/displacement.h"
#include "planning/profiles.h"

namespace edgeroam::controller {

struct SnapshotEntry {
  // Whether every policy would decide for the two alike.
  bool IsLike(const SnapshotEntry& other) const;
  // `instance` is this one, in `snapshot`.
  Decision Interpret(const model::Snapshot& snapshot, const model::Instance& instance,
                     const model::Placement& placement, const Geography& geography,
                     const api::PlacementPolicy& policy) const;

  DesiredInstance desired;
  Displacement displacement;
  ProfilePtr profile;  // null for what must not be placed
  std::vector<model::SiteAmount> replicas;
  Time next_change = Time::max();
  model::Id id = 0;
  model::SiteId site = model::kNoSite;
  model::SiteId planned = model::kNoSite;  // by the latest decision
  bool held = false;
  bool gave_way = false;
  bool moving = false;
  bool awaits_spare = false;  // it is to be at `site`, and has yet to take its pods there
  bool follows_room = false;  // it depends on what room the sites have
};

// Used for one run of the planner, by one thread.
class EntryReader {
 public:
  // `closed` is by site.
  EntryReader(const Cluster& cluster, const Ledger& ledger, const MoveHistory& history,
              const Round& round, const std::vector<bool>& closed, Profiles& profiles)
      : cluster_(cluster),
        ledger_(ledger),
        history_(history),
        round_(round),
        geography_(*round.geography),
        closed_(closed),
        profiles_(profiles) {}

  SnapshotEntry Read(DesiredInstance instance) const;
  // Why the policy has no say in where the instance runs. Empty if it has.
  std::string WhyHeld(const SnapshotEntry& entry) const;

 private:
  InstancePods PodsOf(const DesiredInstance& desired) const;
  std::optional<Shape> ShapeOf(const DesiredInstance& desired, const InstancePods& pods) const;
  Prospects ProspectsAt(model::SiteId site, const DesiredInstance& desired,
                        const Shape& shape) const;
  void AddParts(SnapshotEntry& entry) const;
  bool HasOtherSite(const Profile& profile) const;
  bool IsForbidden(const DesiredInstance& desired, model::SiteId site) const;
  std::string WhyHeld(const SnapshotEntry& entry, const InstancePods& pods) const;

  const Cluster& cluster_;
  const Ledger& ledger_;
  const MoveHistory& history_;
  const Round& round_;
  const Geography& geography_;
  const std::vector<bool>& closed_;
  Profiles& profiles_;
};

// Of an instance that has yet to be created. Empty until the service's template has been accepted.
std::optional<Shape> ShapeOfNew(const api::EdgeService& service, const std::string& user);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_PLANNING_SNAPSHOT_ENTRY_H_
