#include "planning/snapshot_entry.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "cluster/constraints.h"
#include "cluster/movability.h"

namespace edgeroam::controller {

using model::kNoSite;
using model::SiteId;
namespace reason = api::reason;

namespace {

std::string_view ReasonFor(model::Cause cause) {
  switch (cause) {
    case model::Cause::kCloser:
      return reason::kCloser;
    case model::Cause::kTooFar:
      return reason::kTooFar;
    case model::Cause::kOverflow:
      return reason::kOverflow;
    case model::Cause::kPredicted:
      return reason::kPredicted;
    case model::Cause::kBacklog:
      return reason::kBacklog;
    case model::Cause::kEvacuation:
    case model::Cause::kNone:
      break;  // A running instance is placed anew when its site is gone or forbidden.
  }
  return reason::kEvacuation;
}

// Replicas that somebody else has asked for count once they exist. The server may be about to
// refuse them, and others would have been moved away for nothing.
int ReplicasOf(const DesiredInstance& desired, const InstancePods& pods) {
  const Workload& workload = *desired.workload;
  if (workload.move() || (pods.all.empty() && !workload.refused())) return workload.replicas;
  return std::min(workload.replicas, std::max(pods.live_updated + pods.live_old,
                                              desired.service->replicas.value_or(1)));
}

}  // namespace

bool SnapshotEntry::IsLike(const SnapshotEntry& other) const {
  const auto seen = [](const SnapshotEntry& one) {
    return std::tie(one.desired.users, one.displacement.reason, one.displacement.leaves,
                    one.profile, one.site, one.held, one.gave_way, one.moving, one.awaits_spare);
  };
  const auto pin = [](const SnapshotEntry& one) {
    const WorkloadPtr& workload = one.desired.workload;
    return std::pair(SiteOf(workload), workload && workload->pin().parked());
  };
  // A Split service's decisions follow which of its pods are ready, too.
  return desired.service->mode != model::Mode::kSplit && seen(*this) == seen(other) &&
         pin(*this) == pin(other);
}

Decision SnapshotEntry::Interpret(const model::Snapshot& snapshot, const model::Instance& instance,
                                  const model::Placement& placement, const Geography& geography,
                                  const api::PlacementPolicy& policy) const {
  Decision decision{.basis = SiteOf(desired.workload), .last_handover = desired.LastHandover()};
  if (instance.site != kNoSite) {
    decision.users = static_cast<double>(desired.users.size());
    decision.latency_milliseconds =
        MeanHops(snapshot, instance, instance.site) * policy.hop.milliseconds;
  }
  if (displacement.leaves && (placement.site == kNoSite || placement.site == instance.site)) {
    // Its pods or its eviction say what is wrong. One that is parked goes on waiting for its room.
    decision.site = decision.basis;
    decision.stuck = true;
    if (desired.workload->pin().parked()) decision.reason = displacement.reason;
    return decision;
  }
  if (placement.site == kNoSite) {
    if (!profile) return decision;
    const std::vector<bool>& may_enter = profile->model.may_enter;
    const bool any_nodes = std::ranges::find(may_enter, true) != may_enter.end();
    decision.unplaced = {
        reason::kNoRoom,
        fmt::format(
            "no site has room for {}: {}", desired.id.ObjectName(),
            any_nodes
                ? "every site that it may use is full, for all or for this namespace, or draining"
                : "no site that it may use has a ready node that can take the pod")};
    return decision;
  }
  decision.site = geography.site(placement.site).meta.name;
  if (decision.site != decision.basis) {
    decision.reason = decision.basis.empty() ? reason::kAdoption : ReasonFor(placement.cause);
    if (!decision.basis.empty() && decision.site == desired.service->PinOf(desired.id.user)) {
      decision.reason = reason::kPinned;
    }
    decision.saving = placement.saving;
    if (displacement.leaves) decision.reason = displacement.reason;
  } else {
    decision.reason = displacement.reason;
  }
  return decision;
}

SnapshotEntry EntryReader::Read(DesiredInstance instance) const {
  SnapshotEntry entry{.desired = std::move(instance)};
  const DesiredInstance& desired = entry.desired;
  const InstancePods pods = PodsOf(desired);
  std::optional<Shape> shape = ShapeOf(desired, pods);
  const SiteId site = geography_.Named(SiteOf(desired.workload));
  if (shape && site != kNoSite) {
    entry.displacement = DisplacementOf(desired, pods, geography_, round_.now, [&] {
      entry.follows_room = true;
      return ProspectsAt(site, desired, *shape);
    });
    entry.next_change = entry.displacement.recheck;
    if (entry.displacement.leaves) shape->left = desired.workload->site;
  }
  if (shape) entry.profile = profiles_.For(desired.service, *shape, round_.now);
  entry.id = model::IdOf(desired.id.key());
  AddParts(entry);
  entry.site = site;
  if (site == kNoSite) return entry;

  entry.held = !WhyHeld(entry, pods).empty();
  entry.gave_way = desired.workload->assignment.gave_way_at >= desired.LastHandover();
  entry.moving = desired.workload->move() != nullptr;
  entry.awaits_spare = desired.service->wants_spares() && (entry.moving || pods.all.empty()) &&
                       pods.live_updated < desired.workload->replicas;
  const bool leaves = entry.displacement.leaves && HasOtherSite(*entry.profile);
  if (!entry.held && (leaves || IsForbidden(desired, site))) entry.site = kNoSite;
  return entry;
}

std::string EntryReader::WhyHeld(const SnapshotEntry& entry) const {
  return WhyHeld(entry, PodsOf(entry.desired));
}

InstancePods EntryReader::PodsOf(const DesiredInstance& desired) const {
  return desired.workload ? cluster_.PodsOf(*desired.workload) : InstancePods();
}

std::optional<Shape> EntryReader::ShapeOf(const DesiredInstance& desired,
                                          const InstancePods& pods) const {
  const api::EdgeService& service = *desired.service;
  if (!desired.workload) return ShapeOfNew(service, desired.id.user);
  const Workload& workload = *desired.workload;
  // Somebody's running workload is not restarted for the sake of no one, or in vain.
  if (workload.site.empty() &&
      (desired.users.empty() || CheckMovable(cluster_, geography_, workload, service))) {
    return std::nullopt;
  }
  return Shape{.pod = PodSize(workload, pods.all),
               .replicas = ReplicasOf(desired, pods),
               .constraints = ConstraintsOf(cluster_, service, workload, pods),
               .pin = service.PinOf(desired.id.user),
               .stops_first = service.move.recreate && pods.any_ready()};
}

Prospects EntryReader::ProspectsAt(SiteId site, const DesiredInstance& desired,
                                   const Shape& shape) const {
  const api::EdgeSite& spec = geography_.site(site);
  Admission beside{.workload = desired.workload->id(),
                   .site = spec.meta.name,
                   .quota = spec.capacity,
                   .share = spec.ShareOf(desired.id.ns)};
  beside.amount.Add(shape.pod, shape.replicas);
  return {.nodes = profiles_.NodesHaveRoom(site, shape),
          .quota = ledger_.HasRoom(beside),
          .avoided = history_.Avoided(*desired.service, round_.now).contains(spec.meta.name)};
}

// A part at a site that is gone, is forbidden or has no node for it is left out, so that the policy
// replaces it.
void EntryReader::AddParts(SnapshotEntry& entry) const {
  for (const WorkloadPtr& part : entry.desired.parts) {
    const SiteId site = geography_.Named(part->pin().site);
    if (site == kNoSite || !entry.desired.service->Allows(part->pin().site)) continue;
    entry.follows_room = true;
    if (!(entry.profile && entry.profile->model.may_enter[site]) && !geography_.mostly_silent()) {
      const InstancePods pods = cluster_.PodsOf(*part);
      if (pods.unschedulable_since && !pods.any_ready()) continue;
    }
    entry.replicas.push_back({.site = site, .amount = static_cast<double>(part->replicas)});
  }
}

bool EntryReader::HasOtherSite(const Profile& profile) const {
  for (SiteId site = 0; site < geography_.size(); ++site) {
    if (profile.model.may_enter[site] && !closed_[site]) return true;
  }
  return false;
}

bool EntryReader::IsForbidden(const DesiredInstance& desired, SiteId site) const {
  const std::string& name = geography_.site(site).meta.name;
  const std::string pin = desired.service->PinOf(desired.id.user);
  return !desired.service->Allows(name) || !geography_.site(site).has_pool() ||
         (!pin.empty() && pin != name);
}

std::string EntryReader::WhyHeld(const SnapshotEntry& entry, const InstancePods& pods) const {
  const DesiredInstance& desired = entry.desired;
  const Displacement& displacement = entry.displacement;
  if (!desired.workload) return "";
  const Workload& workload = *desired.workload;
  if (auto problem = CheckMovable(cluster_, geography_, workload, *desired.service)) {
    return std::move(problem->message);
  }
  const SiteId site = geography_.Named(workload.site);
  if (site == kNoSite) return "";
  const api::Assignment& assignment = workload.assignment;
  // A move is open to question again only when one of its users has moved since.
  if (const api::Move* move = workload.move()) {
    const bool settled =
        move->rollback || assignment.by_hand || desired.LastHandover() <= move->started;
    return settled ? "a move is under way" : "";
  }
  if (workload.pin().parked() && !displacement.leaves && !closed_[site]) {
    return "it has stopped to make room for another, and waits for its own";
  }
  if (pods.held()) {
    const bool stranded = (closed_[site] || displacement.leaves) && !pods.any_ready();
    return stranded ? "" : "a template edit is rolling out";
  }
  if (closed_[site] || displacement.leaves || IsForbidden(desired, site) ||
      desired.LastHandover() >= assignment.chosen_at) {
    return "";
  }
  if (assignment.by_hand) return "it was moved by hand, which stands until a user changes cell";
  // The handover that an earlier operator acted on may not have been stored.
  const bool knew_more = assignment.chosen_at < round_.leading_since && !desired.users.empty();
  return knew_more ? "an earlier leader may have known of a later handover" : "";
}

std::optional<Shape> ShapeOfNew(const api::EdgeService& service, const std::string& user) {
  if (!service.pod_requests) return std::nullopt;
  return Shape{.pod = *service.pod_requests,
               .replicas = service.replicas.value_or(1),
               .constraints = ConstraintsOf(service),
               .pin = service.PinOf(user)};
}

}  // namespace edgeroam::controller
