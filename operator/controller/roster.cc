#include "controller/roster.h"

#include <algorithm>
#include <map>

namespace edgeroam::controller {
namespace {

// Stored sightings trail the real ones, and none arrive while the operator is down. So after a
// start, users get this long, or their idle timeout if shorter, to be heard from again.
constexpr std::chrono::seconds kStartGrace = std::chrono::minutes(5);

}  // namespace

Time Member::LastHandover() const {
  Time latest;
  for (const ActiveUser& user : users) latest = std::max(latest, user.since);
  return latest;
}

void Roster::Add(const Context& context, const Geography& geography, const ServicePtr& service,
                 const std::vector<WorkloadPtr>& workloads, Time now) {
  const auto lasts_until = [&](Time end) {
    if (now < end) next_change = std::min(next_change, end);
    return now < end;
  };
  const auto member_for = [&](const std::string& user) {
    const api::InstanceId id{.ns = service->meta.ns, .service = service->meta.name, .user = user};
    WorkloadPtr workload = context.cluster.WorkloadOf(*service, id);
    if (workload && workload->meta.deleted) workload = nullptr;
    return Member{.id = id, .service = service, .workload = workload};
  };

  std::map<std::string, Member> wanted;  // by user, or "" for the shared instance
  if (service->shared) wanted.emplace("", member_for(""));
  for (const auto& user : context.cluster.users.List(service->meta.ns)) {
    if (!service->users.Matches(user->labels)) continue;
    const handover::Position position = context.tracker.Locate(user->meta.key());
    const model::SiteId site = geography.OfCell(position.cell);
    const bool may_idle =
        service->idle_timeout > Duration() && (position.last_seen || position.cell.empty());
    const bool heard =
        !may_idle || lasts_until(position.last_seen.value_or(Time()) + service->idle_timeout);
    const std::string owner = service->shared ? "" : user->meta.name;
    if (heard && site != model::kNoSite) {
      if (!service->shared) wanted.emplace(owner, member_for(owner));
      wanted.at(owner).users.push_back(
          {.key = user->meta.key(), .site = site, .demand = user->demand, .since = position.since});
    } else if (!service->shared) {
      // An instance whose user cannot be located just now stays as it is.
      Member member = member_for(owner);
      if (member.workload &&
          (heard || lasts_until(context.started + std::min(service->idle_timeout, kStartGrace)))) {
        wanted.emplace(owner, std::move(member));
      }
    }
  }

  for (const WorkloadPtr& workload : workloads) {
    if (workload->assignment && !wanted.contains(workload->assignment->instance.user))
      released.push_back(workload->assignment->instance);
  }
  for (auto& [user, member] : wanted) {
    if (member.workload || !service->by_reference()) members.push_back(std::move(member));
  }
}

}  // namespace edgeroam::controller
