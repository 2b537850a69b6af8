#include "workload/writer.h"

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/timestamp.h"

namespace edgeroam::controller {
namespace {

Json OnlyIfSame(const kube::Meta& meta) { return {{"preconditions", {{"uid", meta.uid}}}}; }

std::string PathOf(const kube::ResourceType& type, const Json& manifest) {
  return type.Path(StringAt(manifest, {"metadata", "namespace"}),
                   StringAt(manifest, {"metadata", "name"}));
}

std::string PathOf(const api::Pod& pod) { return api::Pod::kType.Path(pod.meta.ns, pod.meta.name); }

}  // namespace

void Writer::Apply(const kube::ResourceType& type, const Json& manifest) {
  workloads_.Remember(type, client_.Apply(PathOf(type, manifest), manifest));
}

void Writer::Create(const kube::ResourceType& type, const Json& manifest) {
  const std::string collection = type.Path(StringAt(manifest, {"metadata", "namespace"}));
  workloads_.Remember(type, client_.Create(collection, manifest));
}

void Writer::Replace(const Workload& workload, const Json& fields) {
  Json patch = Json::array({{{"op", "replace"},
                             {"path", "/metadata/resourceVersion"},
                             {"value", std::to_string(workload.meta.version)}}});
  for (const auto& [path, value] : fields.items()) {
    patch.push_back({{"op", "add"}, {"path", path}, {"value", value}});
  }
  workloads_.Remember(workload.type, client_.JsonPatch(workload.path(), patch));
}

void Writer::Patch(const Workload& workload, Json patch, bool if_unchanged) {
  patch["metadata"]["uid"] = workload.meta.uid;
  if (if_unchanged) patch["metadata"]["resourceVersion"] = std::to_string(workload.meta.version);
  workloads_.Remember(workload.type, client_.StrategicMergePatch(workload.path(), patch));
}

void Writer::Delete(const Workload& workload) {
  // In the foreground, the workload and so its claim last as long as any pod that it made.
  Json options = OnlyIfSame(workload.meta);
  options["propagationPolicy"] = "Foreground";
  const Json answer = client_.Delete(workload.path(), options);
  if (StringAt(answer, {"kind"}) == workload.type.kind) workloads_.Remember(workload.type, answer);
}

// The test is on the annotation, since the resource version changes with every status as well.
bool Writer::SwapCustody(const Workload& workload, const api::Custody& custody) {
  api::Assignment next = workload.assignment;
  next.custody = custody;
  const std::string path =
      (Json::json_pointer("/metadata/annotations") / std::string(api::annotation::kAssignment))
          .to_string();
  const Json patch = {{{"op", "test"}, {"path", path}, {"value", workload.stored_assignment}},
                      {{"op", "replace"}, {"path", path}, {"value", next.Serialize()}}};
  try {
    workloads_.Remember(workload.type, client_.JsonPatch(workload.path(), patch));
    return true;
  } catch (const kube::ApiError& error) {
    if (!error.rejected()) throw;
    const WorkloadPtr latest = workloads_.Remember(workload.type, client_.Get(workload.path()));
    if (latest->stored_assignment == workload.stored_assignment) throw;
    return false;
  }
}

void Writer::SetServing(const api::Pod& pod, bool serving) {
  Json patch;
  patch["metadata"]["labels"][api::label::kServing] = serving ? "true" : "false";
  patch["metadata"]["annotations"][api::annotation::kWithdrawnAt] =
      serving ? Json() : Json(FormatMicroTimestamp(now()));
  patch["metadata"]["annotations"]["controller.kubernetes.io/pod-deletion-cost"] =
      serving ? Json() : Json("-1");
  PatchPod(pod, std::move(patch));
}

void Writer::NoteEviction(const api::Pod& pod) {
  Json patch;
  patch["metadata"]["annotations"][api::annotation::kEvictedAt] = FormatMicroTimestamp(now());
  PatchPod(pod, std::move(patch));
}

void Writer::OpenGate(const api::Pod& pod) {
  Json patch;
  patch["status"]["conditions"].push_back({{"type", api::condition::kHasState},
                                           {"status", "True"},
                                           {"lastTransitionTime", FormatTimestamp(now())}});
  PatchPod(pod, std::move(patch), "/status");
}

void Writer::CreatePod(const Json& manifest) {
  const std::string ns = StringAt(manifest, {"metadata", "namespace"});
  try {
    pods_.Remember(client_.Create(api::Pod::kType.Path(ns), manifest));
  } catch (const kube::ApiError& error) {
    if (error.conflict() && At(manifest, {"metadata"}).contains("name")) {
      RefreshPod(PathOf(api::Pod::kType, manifest));
    }
    throw;
  }
}

void Writer::DeletePod(const api::Pod& pod) { DeletePod(pod, OnlyIfSame(pod.meta)); }

void Writer::ForceDeletePod(const api::Pod& pod) {
  Json options = OnlyIfSame(pod.meta);
  options["gracePeriodSeconds"] = 0;
  DeletePod(pod, options);
}

bool Writer::ClaimSpare(const api::Pod& spare, Json patch) {
  const std::string path = PathOf(spare);
  for (uint64_t version = spare.meta.version;;) {
    patch["metadata"]["resourceVersion"] = std::to_string(version);
    try {
      pods_.Remember(client_.MergePatch(path, patch));
      return true;
    } catch (const kube::ApiError& error) {
      if (!error.conflict() && !error.not_found()) throw;
    }
    // It may only have been its kubelet that came first.
    const PodPtr latest = RefreshPod(path);
    if (!latest || latest->meta.uid != spare.meta.uid || latest->meta.version == version ||
        !latest->spare || !latest->live() || !latest->containers_ready) {
      return false;
    }
    version = latest->meta.version;
  }
}

void Writer::DeleteSpare(const api::Pod& spare) {
  Json options = OnlyIfSame(spare.meta);
  options["preconditions"]["resourceVersion"] = std::to_string(spare.meta.version);
  // It has nothing to finish. With none at all, its room would seem free while it still ran.
  options["gracePeriodSeconds"] = 1;
  DeletePod(spare, options);
}

void Writer::RefreshPods(const std::string& path) {
  const Json list = client_.Get(path);
  for (const Json& pod : At(list, {"items"})) pods_.Remember(pod);
}

void Writer::PatchPod(const api::Pod& pod, Json patch, std::string_view subresource) {
  patch["metadata"]["uid"] = pod.meta.uid;
  pods_.Remember(client_.StrategicMergePatch(PathOf(pod).append(subresource), patch));
}

void Writer::DeletePod(const api::Pod& pod, const Json& options) {
  const Json answer = client_.Delete(PathOf(pod), options);
  if (StringAt(answer, {"kind"}) == api::Pod::kType.kind) pods_.Remember(answer);
}

PodPtr Writer::RefreshPod(const std::string& path) {
  const Json pod = client_.Find(path);
  return pod.is_null() ? nullptr : pods_.Remember(pod);
}

void Writer::Delete(const kube::ResourceType& type, const kube::Meta& object) {
  client_.Delete(type.Path(object.ns, object.name), OnlyIfSame(object));
}

void Writer::ApplyService(const Json& manifest, bool force) {
  services_.Remember(client_.Apply(PathOf(api::CoreService::kType, manifest), manifest, force));
}

Json NewObject(const kube::ResourceType& type, const api::InstanceId& instance) {
  Json object = type.New(instance.ns, instance.ObjectName());
  object["metadata"]["labels"] = api::LabelsOf(instance);
  object["metadata"]["labels"]["app.kubernetes.io/managed-by"] = api::kFieldManager;
  return object;
}

Json AssignmentPatch(const api::Assignment& assignment) {
  Json patch;
  patch["metadata"]["annotations"][api::annotation::kAssignment] = assignment.Serialize();
  return patch;
}

std::string SelectedBy(const Workload& workload, const kube::ResourceType& type) {
  std::vector<std::string> labels;
  for (const auto& [key, value] : workload.selector) {
    labels.emplace_back(key).append("=").append(value);
  }
  return kube::WithQuery(type.Path(workload.meta.ns), "labelSelector", Join(labels, ","));
}

}  // namespace edgeroam::controller
