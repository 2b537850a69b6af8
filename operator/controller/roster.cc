#include "controller/roster.h"

#include <algorithm>
#include <map>

namespace edgeroam::controller {
namespace {

// Stored sightings trail the real ones, and none arrive while the operator is down. So after a
// start, users get this long, or their idle timeout if shorter, to be heard from again.
constexpr std::chrono::seconds kStartGrace = std::chrono::minutes(5);

Member MemberFor(const Cluster& cluster, const ServicePtr& service, const std::string& user) {
  const api::InstanceId id{.ns = service->meta.ns, .service = service->meta.name, .user = user};
  WorkloadPtr workload = cluster.WorkloadOf(*service, id);
  if (workload && workload->meta.deleted) workload = nullptr;
  return {.id = id, .service = service, .workload = workload};
}

Time IdleFrom(const api::EdgeService& service, const handover::Position& position) {
  const bool set_by_hand = !position.cell.empty() && !position.last_seen;
  if (set_by_hand || service.idle_timeout == Duration()) return Time::max();
  return position.last_seen.value_or(Time()) + service.idle_timeout;
}

}  // namespace

Time Member::LastHandover() const {
  Time latest;
  for (const ActiveUser& user : users) latest = std::max(latest, user.since);
  return latest;
}

void Roster::Add(const Context& context, const Geography& geography, const ServicePtr& service,
                 const std::vector<WorkloadPtr>& workloads, Time now) {
  const Time grace_end = context.started + std::min(service->idle_timeout, kStartGrace);
  std::map<std::string, Member> wanted;  // by user, or "" for the shared instance
  if (service->shared) wanted.emplace("", MemberFor(context.cluster, service, ""));

  for (const auto& user : context.cluster.users.List(service->meta.ns)) {
    if (!service->users.Matches(user->labels)) continue;
    const handover::Position position = context.tracker.Locate(user->meta.key());
    const model::SiteId site = geography.OfCell(position.cell);
    const bool heard = Lasts(IdleFrom(*service, position), now);
    const bool active = heard && site != model::kNoSite;
    const std::string owner = service->shared ? "" : user->meta.name;
    if (!service->shared) {
      // An instance whose user cannot be located just now stays as it is.
      Member member = MemberFor(context.cluster, service, owner);
      if (active || (member.workload && (heard || Lasts(grace_end, now)))) {
        wanted.emplace(owner, std::move(member));
      }
    }
    if (!active) continue;
    wanted.at(owner).users.push_back(
        {.key = user->meta.key(), .site = site, .demand = user->demand, .since = position.since});
  }

  for (const WorkloadPtr& workload : workloads) {
    const api::InstanceId id = api::InstanceId::FromKey(workload->index());
    if (!wanted.contains(id.user)) released.push_back(id);
  }
  for (auto& [user, member] : wanted) {
    if (member.workload || !service->by_reference()) members.push_back(std::move(member));
  }
}

bool Roster::Lasts(Time end, Time now) {
  if (now < end) next_change = std::min(next_change, end);
  return now < end;
}

}  // namespace edgeroam::controller
