// How an edit of the service reaches its Deployment.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "workload/deployment/deployment.h"
#include "workload/deployment/manifest.h"
#include "workload/instance_pods.h"
#include "workload/managed.h"
#include "workload/pinning.h"
#include "workload/writer.h"

namespace edgeroam::controller::deployment {
namespace {

// Whether Kubernetes would make a whole new set of pods. Undoing an edit goes back to the old set.
bool NeedsNewPods(const Deployment& deployment, const api::EdgeService& service,
                  const InstancePods& pods) {
  const auto is_wanted = [&](const api::Pod& pod) { return pod.revision == service.revision; };
  return !IsPinned(deployment) || (deployment.revision != service.revision &&
                                   (!deployment.on_hold || Live(pods.old, is_wanted).empty()));
}

Update UpdateFor(const Deployment& deployment, const api::EdgeService& service,
                 const InstancePods& pods) {
  const bool new_pods = NeedsNewPods(deployment, service, pods);
  if (service.move.recreate || (new_pods && IsBroken(service, pods))) return Update::kRecreate;
  return new_pods || deployment.on_hold ? Update::kHeld : Update::kSurge;
}

// Empty if their number is left to an autoscaler.
std::optional<int> ReplicasToSet(const Deployment& deployment, const api::EdgeService& service,
                                 int count) {
  const bool is_part = !deployment.assignment.instance.site.empty();
  return service.replicas || is_part ? std::optional(count) : std::nullopt;
}

}  // namespace

bool Deployment::IsMadeFrom(const api::EdgeService& service) const {
  return assignment.applied == RevisionOf(service);
}

Managed::Growth Deployment::GrowthOfEdit(const api::EdgeService& service,
                                         const InstancePods& pods) const {
  const bool held = UpdateFor(*this, service, pods) == Update::kHeld;
  Growth growth{.pods = service.replicas.value_or(replicas)};
  growth.amount.Add(service.pod_requests.value_or(pod_requests), growth.pods);
  const int more = std::max(0, growth.pods - replicas);
  if (!held || !NeedsNewPods(*this, service, pods)) {
    kube::ResourceList present;
    present.Add(pod_requests, replicas);
    growth.amount.RaiseTo(present);
    growth.amount.Add(present, -1);
    growth.pods = more;
  }
  if (held) {
    // Kubernetes scales the old set to the new count too.
    growth.amount.Add(pod_requests, more);
    growth.pods += more;
  }
  return growth;
}

void Deployment::Edit(Writer& writer, const api::EdgeService& service, const api::Assignment& next,
                      const InstancePods& pods) const {
  const Update update = UpdateFor(*this, service, pods);
  // Apply cannot drop the rolling update's fields, which the operator's patches own as well.
  if (update == Update::kRecreate && !strategy.recreates) Patch(writer, WithUpdate({}, update));
  Json manifest = ManifestFor(service, MadeFrom(service, next, writer.now()), update,
                              ReplicasToSet(*this, service, service.replicas.value_or(replicas)));
  if (service.has_state()) manifest["metadata"]["resourceVersion"] = std::to_string(meta.version);
  writer.Apply(type, manifest);
}

void Deployment::Revert(Writer& writer, const api::EdgeService& service,
                        const api::Pod& model) const {
  const Json old_set =
      writer.client().Get(api::kReplicaSetType.Path(model.meta.ns, model.meta.controller.name));
  api::Assignment next = assignment;
  next.applied.clear();
  next.pod_requests = model.requests;
  next.pin.without_service_links =
      pin().without_service_links &&
      At(old_set, {"spec", "template", "spec"}).contains("enableServiceLinks");
  // Applied, not patched, so that the next edit can remove whatever this one brings back.
  Json manifest =
      ManifestFor(service, next, Update::kHeld, ReplicasToSet(*this, service, replicas));
  manifest["metadata"]["resourceVersion"] = std::to_string(meta.version);
  Json& pod = manifest["spec"]["template"] = At(old_set, {"spec", "template"});
  pod["metadata"]["labels"].erase("pod-template-hash");
  writer.Apply(type, manifest);
  if (model.restarted_at.empty() && !restarted_at.empty()) {
    Json patch;  // The field is kubectl's, so applying left it there.
    patch["spec"]["template"]["metadata"]["annotations"][api::annotation::kRestartedAt] = nullptr;
    writer.Patch(*this, std::move(patch), /*if_unchanged=*/false);
  }
}

}  // namespace edgeroam::controller::deployment
