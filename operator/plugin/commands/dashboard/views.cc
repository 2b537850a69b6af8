#include "commands/dashboard/views.h"

#include <array>
#include <nlohmann/json.hpp>

#include "api/edge_service.h"
#include "api/edge_site.h"
#include "api/migration.h"
#include "api/mobile_user.h"
#include "api/workload.h"
#include "commands/live/connection.h"

namespace edgeroam::commands {
namespace {

std::string StateOf(const Json& object) {
  return StringAt(ConditionOf(object), {"reason"}, "Unseen");
}

// The load is that of the quota which is nearest to its end.
Json SiteSummary(const Json& object) {
  const auto site = api::EdgeSite::FromJson(object);
  kube::ResourceList taken = api::AmountsFromJson(At(object, {"status", "used"}));
  taken.Add(api::AmountsFromJson(At(object, {"status", "reserved"})));
  double load = 0;
  for (const auto& [resource, quota] : site.capacity) {
    constexpr int64_t kMostMillis = int64_t{1} << 62;
    const int64_t limit = std::max<int64_t>(1, quota.Millis(kMostMillis));
    load = std::max(load, static_cast<double>(taken[resource].Millis(kMostMillis)) /
                              static_cast<double>(limit));
  }
  Json quota = api::AmountsToJson(site.capacity);
  if (!site.capacity.contains(kube::kPods)) quota.erase("instances");
  return {{"location", At(object, {"spec", "location"})},
          {"hasPool", site.has_pool()},
          {"used", api::AmountsToJson(taken)},
          {"quota", quota},
          {"load", load},
          {"state", StateOf(object)}};
}

Json ServiceSummary(const Json& object) {
  return {{"mode", ToString(api::EdgeService::FromJson(object).mode)},
          {"selector", At(object, {"spec", "userSelector"})},
          {"spares", At(object, {"status", "spares", "sites"})}};
}

// Nothing of its identities or addresses.
Json UserSummary(const Json& object) {
  return {{"site", StringAt(object, {"status", "site"})},
          {"labels", At(object, {"metadata", "labels"})}};
}

Json InstanceSummary(const Json& workload) {
  const std::optional<api::Assignment> assignment = api::AssignmentOf(workload);
  if (!assignment) return nullptr;
  return {{"service", assignment->instance.service},
          {"user", assignment->instance.user},
          {"site", assignment->pin.site}};
}

Json MigrationSummary(const Json& object) {
  const auto migration = api::Migration::FromJson(object);
  return {{"created", At(object, {"metadata", "creationTimestamp"})},
          {"from", migration.status.from},
          {"to", migration.to},
          {"reason", migration.reason},
          {"phase", ToString(migration.status.phase)},
          {"finished", migration.finished()},
          {"message", migration.status.message}};
}

}  // namespace

std::span<const View> Views() {
  static constexpr std::array<View, 7> kViews = {
      {{.type = api::EdgeSite::kType, .namespaced = false, .summarize = SiteSummary},
       {.type = api::EdgeService::kType, .summarize = ServiceSummary},
       {.type = api::MobileUser::kType, .summarize = UserSummary},
       {.type = api::Migration::kType, .summarize = MigrationSummary},
       {.type = api::kDeploymentType, .summarize = InstanceSummary},
       {.type = api::kStatefulSetType, .summarize = InstanceSummary},
       {.type = api::kPodTemplateType, .summarize = InstanceSummary}}};
  return kViews;
}

}  // namespace edgeroam::commands
