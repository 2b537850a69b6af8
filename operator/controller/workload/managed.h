// What the workloads that edgeroam makes from a service's template have in common. Pure functions.

#ifndef EDGEROAM_WORKLOAD_MANAGED_H_
#define EDGEROAM_WORKLOAD_MANAGED_H_

#include <string>

#include "api/assignment.h"
#include "api/edge_service.h"
#include "workload/instance_pods.h"

namespace edgeroam::controller {

// A hash of everything in the service that its workloads are made from.
std::string RevisionOf(const api::EdgeService& service);

// The assignment of a workload that is made from the service as it is `now`.
api::Assignment MadeFrom(const api::EdgeService& service, api::Assignment assignment, Time now);

// A workload's type and metadata.
Json NewWorkload(const kube::ResourceType& type, const api::EdgeService& service,
                 const api::Assignment& assignment);

// Whether it is the instance's own. One left by an earlier service of the same name is the garbage
// collector's, unless it was orphaned.
bool WasMadeFor(const Workload& workload, const api::EdgeService& service,
                const api::InstanceId& id);

// The labels that a workload has from its service, and a patch that swaps those for today's.
StringMap InheritedLabelsOf(const Json& object);
Json RelabelPatch(const StringMap& inherited, const api::EdgeService& service);

// The service's template with what every pod of it gets, whosever it is and wherever it runs.
Json PodTemplateOf(const api::EdgeService& service);
// Such a template for pods at a site, and for those of one instance there.
Json AtSite(Json pod, const api::Pin& pin);
Json ForInstance(Json pod, const api::Assignment& assignment);
// The labels that make a pod the instance's.
StringMap PodLabelsOf(const api::Assignment& assignment);

// Whether the pod is of the workload's revision, and was made for its present pin.
bool MatchesPin(const Workload& workload, const api::Pod& pod);

MoveMethod MethodOfManaged(const Workload& workload, const api::MoveSettings& settings);

// With nothing serving there is nothing for an edit to protect, so a broken instance can be mended
// at a full site. State is worth waiting for, unless its pod is failing. A directory outlasts
// a failing container, and is always waited for once it has been in use.
bool IsBroken(const api::EdgeService& service, const InstancePods& pods);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_WORKLOAD_MANAGED_H_
