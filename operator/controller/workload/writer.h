// Every write that the operator makes to workloads, their pods and their Services. Each puts the
// server's answer in the cache, which also queues the instance again. Thread-safe, but only the
// worker that holds an instance's key may write to its workload, other than by SwapCustody.

#ifndef EDGEROAM_CONTROLLER_WORKLOAD_WRITER_H_
#define EDGEROAM_CONTROLLER_WORKLOAD_WRITER_H_

#include <string>

#include "api/neighbours.h"
#include "workload/cache.h"

namespace edgeroam::controller {

class Writer {
 public:
  Writer(kube::Client& client, WorkloadCache& workloads, kube::Store<api::Pod>& pods,
         kube::Store<api::CoreService>& services)
      : client_(client), workloads_(workloads), pods_(pods), services_(services) {}

  kube::Client& client() { return client_; }
  Time now() const { return client_.clock().Now(); }

  void Apply(const kube::ResourceType& type, const Json& manifest);
  void Create(const kube::ResourceType& type, const Json& manifest);
  // Replaces whole fields, given by their JSON pointers, if the workload is as it was read.
  void Replace(const Workload& workload, const Json& fields);
  // With `if_unchanged`, the server refuses it unless the workload is still as it was read.
  void Patch(const Workload& workload, Json patch, bool if_unchanged);
  void Delete(const Workload& workload);
  // Returns false if the assignment is no longer as `workload` has it.
  bool SwapCustody(const Workload& workload, const api::Custody& custody);

  // Takes a pod out of its Service and marks it as the first to delete, or undoes that.
  void SetServing(const api::Pod& pod, bool serving);
  // Records on a pod that its eviction has been asked for.
  void NoteEviction(const api::Pod& pod);
  // Lets the pod that holds the state become ready.
  void OpenGate(const api::Pod& pod);
  // If a pod has the name already, the cache learns of that one instead.
  void CreatePod(const Json& manifest);
  void DeletePod(const api::Pod& pod);
  // Without waiting for its node to confirm that it has ended.
  void ForceDeletePod(const api::Pod& pod);
  // Applies a merge patch to a pod that is still a spare, by compare-and-swap. Returns whether it
  // was one.
  bool ClaimSpare(const api::Pod& spare, Json patch);
  // Likewise, so that a claim and a deletion never both succeed.
  void DeleteSpare(const api::Pod& spare);
  // Reads the pods that a path lists, for when the cache may be behind and that matters.
  void RefreshPods(const std::string& path);

  void Delete(const kube::ResourceType& type, const kube::Meta& object);

  void ApplyService(const Json& manifest, bool force);

 private:
  void PatchPod(const api::Pod& pod, Json patch, std::string_view subresource = "");
  void DeletePod(const api::Pod& pod, const Json& options);
  // Null if it is gone.
  PodPtr RefreshPod(const std::string& path);

  kube::Client& client_;
  WorkloadCache& workloads_;
  kube::Store<api::Pod>& pods_;
  kube::Store<api::CoreService>& services_;
};

// The start of an object that edgeroam makes for an instance: its type, name and labels.
Json NewObject(const kube::ResourceType& type, const api::InstanceId& instance);
// A patch that stores the assignment.
Json AssignmentPatch(const api::Assignment& assignment);
// The path that lists the objects of `type` that the workload's selector matches.
std::string SelectedBy(const Workload& workload, const kube::ResourceType& type);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_WORKLOAD_WRITER_H_
