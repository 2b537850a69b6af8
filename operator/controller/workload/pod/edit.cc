// How an edit of the service reaches its plain pods.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "workload/managed.h"
#include "workload/pod/manifest.h"
#include "workload/pod/plain_pods.h"
#include "workload/writer.h"

namespace edgeroam::controller::pod {
namespace {

// Undoing an edit goes back to the old pods.
bool NeedsNewPods(const PodSet& set, const api::EdgeService& service) {
  return service.revision != set.revision && service.revision != set.previous_revision;
}

bool Recreates(const PodSet& set, const api::EdgeService& service, const InstancePods& pods) {
  return service.move.recreate || (NeedsNewPods(set, service) && IsBroken(service, pods));
}

// The policy sets those of a Split service's part.
int ReplicasAfter(const PodSet& set, const api::EdgeService& service) {
  return set.assignment.instance.site.empty() ? service.replicas.value_or(1) : set.replicas;
}

}  // namespace

bool PodSet::IsMadeFrom(const api::EdgeService& service) const {
  return assignment.applied == RevisionOf(service);
}

Managed::Growth PodSet::GrowthOfEdit(const api::EdgeService& service,
                                     const InstancePods& pods) const {
  Growth growth{.pods = ReplicasAfter(*this, service)};
  growth.amount.Add(service.pod_requests.value_or(pod_requests), growth.pods);
  const int more = std::max(0, growth.pods - replicas);
  if (NeedsNewPods(*this, service) && !Recreates(*this, service, pods)) {
    growth.amount.Add(pod_requests, more);  // The old pods are kept up to the new count too.
    growth.pods += more;
    return growth;
  }
  kube::ResourceList present;
  present.Add(pod_requests, replicas);
  growth.amount.RaiseTo(present);
  growth.amount.Add(present, -1);
  growth.pods = more;
  return growth;
}

void PodSet::Edit(Writer& writer, const api::EdgeService& service, const api::Assignment& next,
                  const InstancePods& pods) const {
  const Json record = writer.client().Get(path());
  const bool recreates = Recreates(*this, service, pods);
  Json annotations = At(record, {"metadata", "annotations"});
  annotations[api::annotation::kAssignment] = MadeFrom(service, next, writer.now()).Serialize();
  annotations[api::annotation::kReplicas] = std::to_string(ReplicasAfter(*this, service));
  annotations[api::annotation::kStrategy] = StrategyName(recreates);
  annotations.erase(api::annotation::kReplicaFailure);
  if (recreates || service.revision == previous_revision) {
    annotations.erase(api::annotation::kPreviousTemplate);
  } else if (service.revision != revision && previous_revision.empty()) {
    annotations[api::annotation::kPreviousTemplate] = Dump(At(record, {"template"}));
  }
  writer.Replace(*this, {{"/metadata/annotations", std::move(annotations)},
                         {"/template", PodTemplateOf(service)}});

  // No label tells these from the pods that they need, and none of them has been able to start.
  if (service.revision == revision &&
      next.pin.without_service_links != pin().without_service_links) {
    for (const PodPtr& pod : pods.updated) writer.DeletePod(*pod);
  }
}

void PodSet::Revert(Writer& writer, const api::EdgeService& /*service*/,
                    const api::Pod& model) const {
  const Json record = writer.client().Get(path());
  Json previous = PreviousTemplateOf(record);
  if (previous.is_null()) return;
  api::Assignment next = assignment;
  next.applied.clear();
  next.pod_requests = model.requests;
  Json annotations = At(record, {"metadata", "annotations"});
  annotations[api::annotation::kAssignment] = next.Serialize();
  annotations.erase(api::annotation::kPreviousTemplate);
  annotations.erase(api::annotation::kReplicaFailure);
  writer.Replace(*this, {{"/metadata/annotations", std::move(annotations)},
                         {"/template", std::move(previous)}});
}

}  // namespace edgeroam::controller::pod
