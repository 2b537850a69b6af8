#include "workload/managed.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "workload/launcher.h"
#include "workload/pinning.h"
#include "workload/startup_probe.h"
#include "workload/writer.h"

namespace edgeroam::controller {
namespace {

// A pod may set a variable twice, and the last one counts. Server-side apply refuses that. One that
// a later value refers to has to stay, and the service then reports the refusal.
void DropOverriddenVariables(Json& container) {
  if (!container.contains("env")) return;
  Json kept = Json::array();
  const Json& all = container["env"];
  for (auto variable = all.begin(); variable != all.end(); ++variable) {
    const std::string name = StringAt(*variable, {"name"});
    const auto refers = [&](const Json& later) {
      return StringAt(later, {"value"}).find("$(" + name + ")") != std::string::npos;
    };
    const auto next = std::find_if(std::next(variable), all.end(), [&](const Json& later) {
      return StringAt(later, {"name"}) == name || refers(later);
    });
    if (next == all.end() || refers(*next)) kept.push_back(*variable);
  }
  if (kept.size() < all.size()) container["env"] = std::move(kept);
}

void AdjustContainers(const api::EdgeService& service, Json& spec) {
  // A launcher finds out by itself when the application listens.
  const std::string probed =
      service.has_directory() ? "" : StartupProbe(spec).ContainerFor(service.serving_port);
  for (const char* list : {"containers", "initContainers"}) {
    if (!spec.contains(list)) continue;
    for (Json& container : spec[list]) {
      DropOverriddenVariables(container);
      if (container["name"] == probed) {
        container["startupProbe"] = StartupProbe::For(service.serving_port);
      }
    }
  }
}

// Adds the service's labels to an object or a patch, and the record of which those are.
Json WithLabelsOf(const api::EdgeService& service, Json object) {
  std::vector<std::string> keys;
  for (const auto& [key, value] : service.labels) {
    object["metadata"]["labels"][key] = value;
    keys.push_back(key);
  }
  if (!keys.empty()) {
    object["metadata"]["annotations"][api::annotation::kInheritedLabels] = Join(keys, ",");
  }
  return object;
}

}  // namespace

std::string RevisionOf(const api::EdgeService& service) {
  return kube::ShortHash(fmt::format("{} {} {} {}", service.meta.uid, service.revision,
                                     service.replicas.value_or(0), service.move.recreate));
}

api::Assignment MadeFrom(const api::EdgeService& service, api::Assignment assignment, Time now) {
  assignment.owned = true;
  assignment.custody = service.has_state()
                           ? std::optional(assignment.custody.value_or(api::Custody()))
                           : std::nullopt;
  assignment.applied = RevisionOf(service);
  assignment.asked_at = now;
  assignment.pod_requests = service.pod_requests.value_or(assignment.pod_requests);
  return assignment;
}

StringMap InheritedLabelsOf(const Json& object) {
  StringMap labels;
  const Json& metadata = At(object, {"metadata"});
  for (const std::string& key :
       Split(StringAt(metadata, {"annotations", api::annotation::kInheritedLabels}), ',')) {
    if (At(metadata, {"labels"}).contains(key)) labels[key] = StringAt(metadata, {"labels", key});
  }
  return labels;
}

Json RelabelPatch(const StringMap& inherited, const api::EdgeService& service) {
  Json patch;
  patch["metadata"]["annotations"][api::annotation::kInheritedLabels] = nullptr;
  for (const auto& [key, value] : inherited) patch["metadata"]["labels"][key] = nullptr;
  return WithLabelsOf(service, std::move(patch));
}

Json NewWorkload(const kube::ResourceType& type, const api::EdgeService& service,
                 const api::Assignment& assignment) {
  Json workload = WithLabelsOf(service, NewObject(type, assignment.instance));
  workload["metadata"]["annotations"][api::annotation::kAssignment] = assignment.Serialize();
  workload["metadata"]["ownerReferences"] =
      kube::OwnerReferences(api::EdgeService::kType, service.meta);
  return workload;
}

bool WasMadeFor(const Workload& workload, const api::EdgeService& service,
                const api::InstanceId& id) {
  const std::string& owner = workload.meta.controller.uid;
  return !service.by_reference() && workload.assignment.instance == id &&
         (owner.empty() || owner == service.meta.uid);
}

Json PodTemplateOf(const api::EdgeService& service) {
  Json pod = *service.pod_template;
  pod["metadata"]["labels"][api::label::kRevision] = service.revision;
  AdjustContainers(service, pod["spec"]);
  if (service.has_state()) {
    pod["spec"]["readinessGates"].push_back({{"conditionType", api::condition::kHasState}});
  }
  return service.has_directory() ? WithLauncher(service, std::move(pod)) : pod;
}

Json AtSite(Json pod, const api::Pin& pin) {
  pod["metadata"]["labels"][api::label::kSite] = pin.site;
  Json& spec = pod["spec"];
  if (pin.without_service_links) spec["enableServiceLinks"] = false;
  const kube::NodeConstraints pinned = WithPool(kube::NodeConstraints::FromPodSpec(spec), pin.pool);
  spec["affinity"]["nodeAffinity"]["requiredDuringSchedulingIgnoredDuringExecution"] =
      kube::ToJson(pinned.terms);
  spec["tolerations"] = kube::ToJson(pinned.tolerations);
  return pod;
}

Json ForInstance(Json pod, const api::Assignment& assignment) {
  for (const auto& [key, value] : PodLabelsOf(assignment)) pod["metadata"]["labels"][key] = value;
  return AtSite(std::move(pod), assignment.pin);
}

StringMap PodLabelsOf(const api::Assignment& assignment) {
  StringMap labels = api::LabelsOf(assignment.instance);
  // Pods are born serving, so that one replaced while the operator is away needs nothing from it.
  labels.emplace(api::label::kServing, "true");
  if (!assignment.pin.replaces.empty()) {
    labels.emplace(api::label::kReplaces, assignment.pin.replaces);
  }
  return labels;
}

bool MatchesPin(const Workload& workload, const api::Pod& pod) {
  const api::Pin& pin = workload.pin();
  return pod.affinity.Includes(pin.pool.selector) && pod.site == pin.site &&
         pod.revision == workload.revision && pod.replaces == pin.replaces;
}

// An edit may have left it as Recreate, but each move sets the strategy anew.
MoveMethod MethodOfManaged(const Workload& workload, const api::MoveSettings& settings) {
  const Strategy recreate{.max_unavailable = std::max(1, workload.replicas), .recreates = true};
  return {.strategy = settings.recreate ? recreate : Strategy{.min_surge = workload.replicas},
          .can_wait = !settings.recreate,
          .can_park = settings.recreate,
          .to_recreate = "give the EdgeService move.strategy: Recreate"};
}

bool IsBroken(const api::EdgeService& service, const InstancePods& pods) {
  if (service.has_directory() && pods.holder && pods.holder->gate_open) return false;
  return !pods.any_ready() && (!pods.holder || !pods.holder->trouble.empty());
}

}  // namespace edgeroam::controller
