// The EdgeService resource. crds/edgeservices.yaml describes the fields.

#ifndef EDGEROAM_API_EDGE_SERVICE_H_
#define EDGEROAM_API_EDGE_SERVICE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "api/names.h"
#include "api/resource.h"
#include "kube/quantity.h"
#include "kube/scheduling.h"
#include "model/snapshot.h"

namespace edgeroam::api {

struct MoveSettings {
  bool recreate = false;
  std::chrono::seconds timeout{};
  std::chrono::seconds drain{};
};

// Ports are the pods', as a number or a name.
struct GatewaySettings {
  bool enabled = false;
  std::string port;
  int tcp_port = 0;  // the gateway's; 0 for HTTP
  int udp_port = 0;  // likewise; 0 for none
  std::string udp_target_port;
  bool http2 = false;
  std::string tls_secret;
  int wait_seconds = 0;
  int timeout_seconds = 0;
  std::string cloud_service;
  int cloud_port = 0;
  std::string application_id;
};

// The application's own or, for a directory, the launcher's.
struct StateHooks {
  std::string port;
  std::string export_path;
  std::string import_path;
  std::string release_path;
};

struct StateDirectory {
  std::string path;
  std::string container;    // empty for the first
  std::string stop_signal;  // as in SIGINT; empty for the container's own
};

struct BackupSettings {
  int every_seconds = 0;
  int keep = 0;
  std::string endpoint;
  std::string bucket;
  std::string prefix;
  std::string region;
  std::string secret;
  std::vector<std::string> command;
  std::optional<std::chrono::seconds> restore_after;
};

struct EdgeService : Resource {
  static constexpr kube::ResourceType kType{
      .api_version = kApiVersion, .kind = "EdgeService", .plural = "edgeservices"};
  static EdgeService FromJson(const Json& json);

  bool by_reference() const { return !workload_name.empty(); }
  bool has_plain_pods() const { return workload_kind == "Pod"; }
  bool wants_spares() const { return spares > 0 && field_for_user.empty(); }
  bool has_state() const { return !hooks.export_path.empty(); }
  bool has_directory() const { return !directory.path.empty(); }
  bool has_backup() const { return !backup.endpoint.empty(); }
  // Whether agents have to know of it.
  bool is_published() const { return gateway.enabled || has_state(); }
  // The Secret with the token by which its launchers know an agent.
  std::string LauncherSecret() const;
  bool Allows(const std::string& site) const;
  // The site that the user's instance, or with "" the shared one, is pinned to. Empty if none.
  std::string PinOf(const std::string& user) const;
  // Whether its mode has instances of that form.
  bool CanHave(const InstanceId& instance) const;

  model::Mode mode = model::Mode::kDedicated;
  StringMap labels;           // those that its instances inherit
  std::string workload_kind;  // the reference's, or else spec.workloadKind
  std::string workload_name;
  std::shared_ptr<const Json> pod_template;  // JSON null for a service by reference
  std::string revision;                      // a hash of what its pods are made from
  kube::NodeConstraints constraints;         // the template's
  std::optional<int> replicas;
  int spares = 0;
  std::string field_for_user;  // with spares: the part of the template that needs a user at start
  std::shared_ptr<const Json> ports;  // as in a Service
  std::string serving_port;  // a pod that does not listen on it is not ready; empty if unknown
  kube::Selector users;
  std::string policy;
  int priority = 0;  // as asked for; the policy says how much is granted
  std::vector<std::string> allowed_sites;
  StringMap pins;  // by user, or "*" for each other instance
  std::optional<double> latency_target;
  std::chrono::seconds idle_timeout{};
  MoveSettings move;
  GatewaySettings gateway;
  StateHooks hooks;
  StateDirectory directory;
  BackupSettings backup;
  double demand_per_replica = 1;
  double state_megabits = 0;
  double megabits_per_second = 0;

  // From the status.
  bool claimed = false;  // by an operator; see controller/cluster/shard.h
  std::string launcher_image;
  // Absent until the API server has accepted this revision of the template.
  std::optional<kube::ResourceList> pod_requests;
  std::optional<kube::NodeConstraints> admission_adds;  // likewise, and in a status of 0.1.0
};

}  // namespace edgeroam::api

#endif  // EDGEROAM_API_EDGE_SERVICE_H_
