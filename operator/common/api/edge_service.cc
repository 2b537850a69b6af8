#include "api/edge_service.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "api/edge_site.h"
#include "api/pod_spec.h"
#include "base/text.h"

namespace edgeroam::api {
namespace {

constexpr double kUsualDemandPerReplica = 10;
// The default of gateway.maxWaitSeconds, which also times the transfers of a service without one.
constexpr int kUsualWaitSeconds = 30;

// Containers may share a port or its name, which a Service's ports may not.
Json ServicePorts(const Json& spec) {
  Json ports = Json::array();
  const auto add = [&](const Json& source, std::string_view number_field) {
    const int64_t number = IntAt(source, {number_field});
    const std::string protocol = StringAt(source, {"protocol"}, "TCP");
    const auto any = [&](auto matches) { return std::ranges::any_of(ports, matches); };
    if (any([&](const Json& one) {
          return one["port"] == number && one["protocol"] == protocol;
        })) {
      return;
    }
    std::string name = StringAt(source, {"name"}, ToLower(protocol) + "-" + std::to_string(number));
    while (any([&](const Json& one) { return one["name"] == name; })) {
      name += "-" + std::to_string(number);
    }
    const Json& target = At(source, {"targetPort"});
    ports.push_back({{"name", name},
                     {"port", number},
                     {"protocol", protocol},
                     {"targetPort", target.is_null() ? Json(number) : target}});
  };
  for (const Json& port : At(spec, {"ports"})) add(port, "port");
  if (spec.contains("ports")) return ports;
  for (const auto& [list, container] : RunningContainers(At(spec, {"template", "spec"}))) {
    for (const Json& port : At(*container, {"ports"})) add(port, "containerPort");
  }
  return ports;
}

// A tool that found its own label on an instance would take it for its own, and prune it.
StringMap InheritedLabels(const Json& json) {
  constexpr auto kOwnKeys = std::to_array<std::string_view>(
      {"app.kubernetes.io/instance", "app.kubernetes.io/managed-by", "helm.sh/chart"});
  constexpr auto kOwnDomains = std::to_array<std::string_view>(
      {"edgeroam.io", "argoproj.io", "fluxcd.io", "applyset.kubernetes.io", "kapp.k14s.io",
       "objectset.rio.cattle.io", "configsync.gke.io", "configmanagement.gke.io",
       "cli-utils.sigs.k8s.io"});
  StringMap labels = StringMapAt(json, {"metadata", "labels"});
  std::erase_if(labels, [&](const auto& label) {
    const std::string domain = "." + label.first.substr(0, label.first.find('/'));
    return std::ranges::count(kOwnKeys, label.first) > 0 ||
           std::ranges::any_of(kOwnDomains, [&](std::string_view own) {
             return domain.ends_with("." + std::string(own));
           });
  });
  return labels;
}

std::string PortAt(const Json& json, std::string_view field, const std::string& fallback) {
  const Json& port = At(json, {field});
  return port.is_number() ? Dump(port) : StringAt(json, {field}, fallback);
}

std::string FirstPort(const Json& ports, std::string_view protocol) {
  for (const Json& port : ports) {
    if (port["protocol"] == protocol) return PortAt(port, "targetPort", "");
  }
  return "";
}

GatewaySettings ReadGateway(const Json& json, const Json& ports) {
  return {.enabled = !json.is_null(),
          .port = PortAt(json, "targetPort", FirstPort(ports, "TCP")),
          .tcp_port = static_cast<int>(IntAt(json, {"tcpPort"})),
          .udp_port = static_cast<int>(IntAt(json, {"udpPort"})),
          .udp_target_port = PortAt(json, "udpTargetPort", FirstPort(ports, "UDP")),
          .http2 = BoolAt(json, {"http2"}),
          .tls_secret = StringAt(json, {"tls", "secretName"}),
          .wait_seconds = static_cast<int>(NumberAt(json, {"maxWaitSeconds"}, kUsualWaitSeconds)),
          .timeout_seconds = static_cast<int>(IntAt(json, {"timeoutSeconds"})),
          .cloud_service = StringAt(json, {"offload", "service"}),
          .cloud_port = static_cast<int>(IntAt(json, {"offload", "port"})),
          .application_id = StringAt(json, {"trafficInfluence", "appId"})};
}

StateHooks ReadHooks(const Json& state) {
  if (state.contains("directory")) {
    return {.port = std::to_string(launcher::kPort),
            .export_path = launcher::kExportPath,
            .import_path = launcher::kImportPath,
            .release_path = launcher::kReleasePath};
  }
  const Json& hooks = At(state, {"hooks"});
  return {.port = PortAt(hooks, "port", ""),
          .export_path = StringAt(hooks, {"export"}),
          .import_path = StringAt(hooks, {"import"}),
          .release_path = StringAt(hooks, {"release"})};
}

BackupSettings ReadBackup(const Json& json) {
  BackupSettings backup{.every_seconds = static_cast<int>(IntAt(json, {"everySeconds"})),
                        .keep = static_cast<int>(IntAt(json, {"keep"})),
                        .endpoint = StringAt(json, {"endpoint"}),
                        .bucket = StringAt(json, {"bucket"}),
                        .prefix = StringAt(json, {"prefix"}),
                        .region = StringAt(json, {"region"}),
                        .secret = StringAt(json, {"secretName"}),
                        .command = StringsAt(json, {"command"})};
  if (json.contains("restoreAfterSeconds")) {
    backup.restore_after = std::chrono::seconds(IntAt(json, {"restoreAfterSeconds"}));
  }
  return backup;
}

// The launcher's settings are in the pod too.
std::string HashOfPods(const Json& spec) {
  std::string text = Dump(At(spec, {"template"}));
  if (const Json& directory = At(spec, {"state", "directory"}); !directory.is_null()) {
    text += Dump(directory) + Dump(At(spec, {"state", "backup", "command"}));
  }
  return kube::ShortHash(text);
}

}  // namespace

EdgeService EdgeService::FromJson(const Json& json) {
  const Json& spec = At(json, {"spec"});
  EdgeService service{Resource::FromJson(json)};
  service.mode = model::ModeFromString(StringAt(spec, {"mode"})).value_or(service.mode);
  service.labels = InheritedLabels(json);
  service.workload_kind = StringAt(spec, {"workloadRef", "kind"}, StringAt(spec, {"workloadKind"}));
  service.workload_name = StringAt(spec, {"workloadRef", "name"});
  service.pod_template = std::make_shared<const Json>(At(spec, {"template"}));
  service.revision = HashOfPods(spec);
  if (spec.contains("replicas")) service.replicas = static_cast<int>(IntAt(spec, {"replicas"}));
  service.spares = static_cast<int>(IntAt(spec, {"spares"}));
  if (service.spares > 0) service.field_for_user = FieldThatNeedsTheUser(*service.pod_template);
  service.users = kube::Selector::FromLabelSelector(At(spec, {"userSelector"}));
  service.policy = StringAt(spec, {"policy"});
  service.priority = static_cast<int>(IntAt(spec, {"priority"}));
  service.claimed = !StringAt(json, {"status", "operator"}).empty();
  service.allowed_sites = StringsAt(spec, {"allowedSites"});
  service.pins = StringMapAt(spec, {"pins"});
  if (spec.contains("latencyTargetMilliseconds")) {
    service.latency_target = NumberAt(spec, {"latencyTargetMilliseconds"});
  }
  service.idle_timeout = std::chrono::seconds(IntAt(spec, {"idleTimeoutSeconds"}));
  service.move = {.recreate = StringAt(spec, {"move", "strategy"}) == "Recreate",
                  .timeout = std::chrono::seconds(IntAt(spec, {"move", "timeoutSeconds"})),
                  .drain = std::chrono::seconds(IntAt(spec, {"move", "drainSeconds"}))};
  service.demand_per_replica = NumberAt(spec, {"demandPerReplica"}, kUsualDemandPerReplica);
  service.state_megabits = 8 * NumberAt(spec, {"state", "megabytes"});
  service.megabits_per_second = NumberAt(spec, {"megabitsPerSecond"});
  try {
    service.constraints = kube::NodeConstraints::FromPodSpec(At(spec, {"template", "spec"}));
    service.ports = std::make_shared<const Json>(ServicePorts(spec));
  } catch (const InputError&) {
    // No schema covers these parts of the template. The API server will refuse it when it is
    // checked, with a better message, and until then nothing is made from it.
    service.ports = std::make_shared<const Json>(Json::array());
  }
  service.gateway = ReadGateway(At(spec, {"gateway"}), *service.ports);
  // A port that a template merely lists need not be one that anything listens on.
  if (service.gateway.enabled || spec.contains("ports")) {
    service.serving_port = service.gateway.port;
  }
  const Json& state = At(spec, {"state"});
  service.hooks = ReadHooks(state);
  service.directory = {.path = StringAt(state, {"directory", "path"}),
                       .container = StringAt(state, {"directory", "container"}),
                       .stop_signal = StringAt(state, {"directory", "stopSignal"})};
  service.backup = ReadBackup(At(state, {"backup"}));
  service.launcher_image = StringAt(json, {"status", "launcherImage"});
  if (StringAt(json, {"status", "checkedRevision"}) == service.revision) {
    service.pod_requests = AmountsFromJson(At(json, {"status", "podRequests"}));
    if (const Json& added = At(json, {"status", "podScheduling"}); !added.is_null()) {
      service.admission_adds = kube::NodeConstraints::FromPodSpec(added);
    }
  }
  return service;
}

std::string EdgeService::LauncherSecret() const {
  return kube::ToDnsLabel(meta.name) + "-edgeroam-launcher";
}

bool EdgeService::Allows(const std::string& site) const {
  return allowed_sites.empty() || std::ranges::find(allowed_sites, site) != allowed_sites.end();
}

std::string EdgeService::PinOf(const std::string& user) const {
  auto pin = pins.find(user);
  if (pin == pins.end()) pin = pins.find("*");
  return pin == pins.end() ? "" : pin->second;
}

bool EdgeService::CanHave(const InstanceId& instance) const {
  return instance.user.empty() == (mode != model::Mode::kDedicated) &&
         instance.site.empty() == (mode != model::Mode::kSplit);
}

}  // namespace edgeroam::api
