#include "planning/desired_state.h"

#include <algorithm>
#include <map>

namespace edgeroam::controller {
namespace {

// Stored sightings trail the real ones, and none arrive while the operator is down. So after a
// start, users get this long, or their idle timeout if shorter, to be heard from again.
constexpr std::chrono::seconds kStartGrace = std::chrono::minutes(5);

Time IdleFrom(const api::EdgeService& service, const handover::Position& position) {
  const bool set_by_hand = !position.cell.empty() && !position.last_seen;
  if (set_by_hand || service.idle_timeout == Duration()) return Time::max();
  return position.LastSignOfLife() + service.idle_timeout;
}

class UserReader {
 public:
  UserReader(const handover::Tracker& tracker, const Round& round)
      : tracker_(tracker), round_(round) {}

  // Adds the user if it is active. Returns whether it is reason enough for an instance of its own.
  bool Add(const api::MobileUser& user, DesiredInstance& desired) {
    const api::EdgeService& service = *desired.service;
    if (!service.users.Matches(user.labels)) return false;
    const Geography& geography = *round_.geography;
    const handover::Position position = tracker_.Locate(user.meta.key());
    const model::SiteId site = geography.OfCell(position.cell);
    const bool heard = Lasts(IdleFrom(service, position));
    const bool in_grace =
        !heard && Lasts(round_.leading_since + std::min(service.idle_timeout, kStartGrace));
    if (!heard || site == model::kNoSite) {
      if (in_grace && site != model::kNoSite) desired.users_unsure = true;
      // An instance whose user cannot be located just now stays as it is.
      return desired.workload && (heard || in_grace);
    }
    Journey journey = Journey::Of(user, position, geography, round_.now);
    Lasts(journey.next_change);
    // Slow applications have a long timeout, and so get more notice.
    const bool imminent =
        journey.next_site != model::kNoSite && !Lasts(journey.due - (service.move.timeout / 4));
    desired.users.push_back({.name = user.meta.name,
                             .id = model::IdOf(user.meta.uid),
                             .site = site,
                             .expected = imminent ? journey.next_site : model::kNoSite,
                             .demand = user.demand,
                             .since = position.since,
                             .ahead = std::move(journey.ahead)});
    return true;
  }

  Time next_change() const { return next_change_; }

 private:
  // Whether `end` is still to come.
  bool Lasts(Time end) {
    if (round_.now < end) next_change_ = std::min(next_change_, end);
    return round_.now < end;
  }

  const handover::Tracker& tracker_;
  const Round& round_;
  Time next_change_ = Time::max();
};

}  // namespace

Time DesiredInstance::LastHandover() const {
  Time latest;
  for (const ActiveUser& user : users) latest = std::max(latest, user.since);
  return latest;
}

Scope Scope::Of(const ServicePtr& service, const api::InstanceId& id) {
  Scope scope{.service = service, .id = id};
  if (scope.is_whole_service()) scope.id = {.ns = id.ns, .service = id.service};
  return scope;
}

std::vector<Scope> Scope::AllOf(const Cluster& cluster, const ServicePtr& service) {
  Scope scope{.service = service, .id = {.ns = service->meta.ns, .service = service->meta.name}};
  if (scope.is_whole_service()) return {scope};
  std::vector<Scope> scopes;
  for (const auto& user : cluster.users.List(scope.id.ns)) {
    scope.id.user = user->meta.name;
    if (service->users.Matches(user->labels)) scopes.push_back(scope);
  }
  const auto of_users = std::ssize(scopes);  // They are in the order of their names.
  for (const WorkloadPtr& workload : cluster.workloads.OfService(service->meta.key())) {
    const api::InstanceId& id = workload->assignment.instance;
    if (!id.site.empty() ||
        !std::ranges::binary_search(scopes.begin(), scopes.begin() + of_users, id.user, {},
                                    [](const Scope& one) -> auto& { return one.id.user; })) {
      scopes.push_back({.service = service, .id = id});
    }
  }
  return scopes;
}

void Scope::Void(std::span<const api::InstanceId> released, PlanningResult& result) const {
  if (is_whole_service()) {
    result.void_services.insert(id.service_key());
  } else {
    result.void_instances.insert(id.key());
  }
  for (const api::InstanceId& one : released) result.decisions[one.key()].release = true;
}

DesiredState DesiredState::Of(const Cluster& cluster, const handover::Tracker& tracker,
                              const Round& round, const Scope& scope) {
  const api::EdgeService& service = *scope.service;
  DesiredInstance desired{.id = scope.id,
                          .service = scope.service,
                          .workload = cluster.workloads.Of(service, scope.id)};
  if (desired.workload && desired.workload->meta.deleted) desired.workload = nullptr;

  UserReader reader(tracker, round);
  bool wanted = scope.is_whole_service();
  if (wanted) {
    for (const auto& user : cluster.users.List(scope.id.ns)) reader.Add(*user, desired);
  } else if (const auto user = cluster.users.Get(kube::ObjectKey(scope.id.ns, scope.id.user))) {
    wanted = reader.Add(*user, desired);
  }

  DesiredState state{.next_change = reader.next_change()};
  for (const WorkloadPtr& workload : scope.is_whole_service()
                                         ? cluster.workloads.OfService(service.meta.key())
                                         : cluster.workloads.AssignedTo(scope.id)) {
    const api::InstanceId& id = workload->assignment.instance;
    if (!wanted || !service.CanHave(id)) {
      state.released.push_back(id);
    } else if (!id.site.empty() && !workload->meta.deleted && cluster.workloads.Of(service, id)) {
      desired.parts.push_back(workload);
    }
  }
  if (wanted && (desired.workload || !service.by_reference())) state.instance = std::move(desired);
  return state;
}

}  // namespace edgeroam::controller
