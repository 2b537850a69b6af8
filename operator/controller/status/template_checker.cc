#include "status/template_checker.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "api/edge_site.h"
#include "api/migration.h"
#include "api/pod.h"
#include "api/workload.h"
#include "base/text.h"
#include "workload/launcher.h"

namespace edgeroam::controller {
namespace {

// As like an instance's pod as can be, since policies look at labels and owners too. Its name is
// fixed, so that a refusal which quotes it stays the same.
Json SamplePod(const api::EdgeService& service, Json pod) {
  const std::string name = kube::ToDnsLabel(service.meta.name, 44) + "-" + service.revision;
  pod["apiVersion"] = api::Pod::kType.api_version;
  pod["kind"] = api::Pod::kType.kind;
  Json& metadata = pod["metadata"];
  metadata["name"] = name + "-check";
  for (const auto& [key, value] :
       api::LabelsOf({.ns = service.meta.ns, .service = service.meta.name})) {
    metadata["labels"][key] = value;
  }
  metadata["ownerReferences"].push_back({{"apiVersion", api::kReplicaSetType.api_version},
                                         {"kind", api::kReplicaSetType.kind},
                                         {"name", name},
                                         {"uid", service.meta.uid},
                                         {"controller", true}});
  return pod;
}

// As a part of a pod spec.
Json AddedConstraints(const api::EdgeService& service, const Json& pod) {
  auto admitted = kube::NodeConstraints::FromPodSpec(At(pod, {"spec"}));
  std::erase_if(admitted.tolerations, [&](const kube::Toleration& one) {
    return one.is_default() || std::ranges::count(service.constraints.tolerations, one) > 0;
  });
  Json added = Json::object();
  if (!admitted.tolerations.empty()) added["tolerations"] = kube::ToJson(admitted.tolerations);
  if (admitted.node_selector != service.constraints.node_selector) {
    added["nodeSelector"] = At(pod, {"spec", "nodeSelector"});
  }
  if (admitted.terms != service.constraints.terms && !admitted.terms.empty()) {
    added["affinity"]["nodeAffinity"]["requiredDuringSchedulingIgnoredDuringExecution"] =
        kube::ToJson(admitted.terms);
  }
  return added;
}

void Accept(const api::EdgeService& service, const kube::ResourceList& requests, Json added,
            Json& status) {
  status["podRequests"] = api::AmountsToJson(requests);
  status["podScheduling"] = added.is_null() ? Json::object() : std::move(added);
  status["checkedRevision"] = service.revision;
}

}  // namespace

std::optional<api::Problem> TemplateChecker::Check(const api::EdgeService& service, Json& status) {
  if (service.by_reference()) return std::nullopt;
  if (service.has_directory()) {
    if (launcher_image_.empty()) {
      return api::Problem(api::reason::kInvalidState,
                          "state.directory needs agents; set the chart's agent.enabled to true");
    }
    status["launcherImage"] = launcher_image_;
  }
  if (service.pod_requests && service.admission_adds) {
    Accept(service, *service.pod_requests,
           At(Json::parse(service.stored_status), {"podScheduling"}), status);
    return std::nullopt;
  }
  const Instant now = client_.clock().Monotonic();
  std::erase_if(refusals_, [&](const auto& entry) { return entry.second.until <= now; });
  const std::string key = service.meta.uid + service.revision;
  if (refusals_.contains(key)) return refusals_.at(key).problem;
  const std::optional<api::Problem> problem = Try(service, status);
  if (problem) refusals_.emplace(key, Refusal{*problem, now + kRetryAfter});
  return problem;
}

Json TemplateChecker::TemplateOf(const api::EdgeService& service) const {
  if (!service.has_directory()) return *service.pod_template;
  api::EdgeService with_image = service;
  with_image.launcher_image = launcher_image_;
  return WithLauncher(with_image, *service.pod_template);
}

std::optional<api::Problem> TemplateChecker::Try(const api::EdgeService& service, Json& status) {
  try {
    if (auto problem = service.has_directory() ? CheckDirectory(service) : std::nullopt) {
      return problem;
    }
    const Json pod =
        client_.Create(api::Pod::kType.Path(service.meta.ns) + "?dryRun=All&fieldValidation=Strict",
                       SamplePod(service, TemplateOf(service)));
    Accept(service, kube::PodRequests(pod), AddedConstraints(service, pod), status);
    return std::nullopt;
  } catch (const InputError& error) {
    return api::Problem(api::reason::kInvalidTemplate, error.what());
  } catch (const Json::exception& error) {
    // No schema covers the parts of the template that the launcher changes.
    return api::Problem(api::reason::kInvalidTemplate, error.what());
  } catch (const kube::ApiError& error) {
    const Json stored = Json::parse(service.stored_status);
    if (service.pod_requests) {  // It was accepted by 0.1.0, which noted less.
      Accept(service, *service.pod_requests, nullptr, status);
      return std::nullopt;
    }
    // Quotas are asked last, so all else has accepted it. What fills them may be the very pods that
    // it is to replace. The last revision stands in for what admission would have added.
    if (std::string_view(error.what()).find("exceeded quota") != std::string_view::npos &&
        IntAt(stored, {"placed"}) > 0) {
      kube::ResourceList requests = api::AmountsFromJson(At(stored, {"podRequests"}));
      for (const auto& [name, amount] : kube::PodRequests(*service.pod_template)) {
        requests.Set(name, amount);
      }
      Accept(service, requests, At(stored, {"podScheduling"}), status);
      return std::nullopt;
    }
    if (error.rejected()) {
      return api::Problem(
          error.status() == 403 ? api::reason::kRejected : api::reason::kInvalidTemplate,
          error.what());
    }
    // A webhook that is down answers so, too.
    if (error.status() == 500) return api::Problem(api::reason::kWriteFailing, error.what());
    throw;
  }
}

}  // namespace edgeroam::controller
