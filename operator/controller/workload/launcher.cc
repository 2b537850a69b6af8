#include "workload/launcher.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "api/pod_spec.h"
#include "base/text.h"

namespace edgeroam::controller {
namespace {

// Of the program, its init container, and the volume that it is copied into.
constexpr std::string_view kLauncherName = "edgeroam-launcher";
constexpr std::string_view kTokenVolume = "edgeroam-token";
constexpr std::string_view kStateVolume = "edgeroam-state";
constexpr std::string_view kLauncherMounts = "/.edgeroam";
constexpr std::string_view kLauncherHome = "/.edgeroam/launcher";
constexpr std::string_view kTokenFolder = "/.edgeroam/token";
constexpr std::string_view kAddressVariable = "EDGEROAM_POD_IP";
constexpr int kImageUser = 65532;

// A probe or a hook: the launcher's name for it, and where a container has it.
struct Handler {
  const Json& In(const Json& container) const {
    return is_hook ? At(container, {"lifecycle", field}) : At(container, {field});
  }

  std::string_view flag;
  std::string_view field;
  bool is_hook = false;
};

constexpr auto kHandlers = std::to_array<Handler>({{"startup", "startupProbe"},
                                                   {"readiness", "readinessProbe"},
                                                   {"liveness", "livenessProbe"},
                                                   {"post-start", "postStart", true},
                                                   {"pre-stop", "preStop", true}});

// Without empty steps or a slash at the end, so the root is "".
std::string CleanPath(const std::string& path) {
  std::string clean;
  for (const std::string& step : Split(path, '/')) {
    if (!step.empty() && step != ".") clean += "/" + step;
  }
  return clean;
}

bool IsWithin(const std::string& path, std::string_view folder) {
  return (path + "/").starts_with(std::string(folder) + "/");
}

const Json* ItemNamed(const Json& list, std::string_view name) {
  for (const Json& item : list) {
    if (StringAt(item, {"name"}) == name) return &item;
  }
  return nullptr;
}

std::optional<size_t> DirectoryContainer(const api::EdgeService& service, const Json& spec) {
  const Json& containers = At(spec, {"containers"});
  const std::string& name = service.directory.container;
  for (size_t i = 0; containers.is_array() && i < containers.size(); ++i) {
    if (name.empty() || StringAt(containers[i], {"name"}) == name) return i;
  }
  return std::nullopt;
}

// The innermost one that has the path in it.
const Json* MountWith(const Json& container, const std::string& path) {
  const Json* found = nullptr;
  size_t longest = 0;
  for (const Json& mount : At(container, {"volumeMounts"})) {
    const std::string at = CleanPath(StringAt(mount, {"mountPath"}));
    if (!IsWithin(path, at) || at.size() < longest) continue;
    found = &mount;
    longest = at.size();
  }
  return found;
}

// 0 if the container has no such name.
int64_t PortNumberIn(const Json& container, const std::string& port) {
  if (const Json* named = port.empty() ? nullptr : ItemNamed(At(container, {"ports"}), port)) {
    return IntAt(*named, {"containerPort"});
  }
  const double number = ParseNumber(port).value_or(0);
  return number > 0 && number <= UINT16_MAX ? static_cast<int64_t>(number) : 0;
}

int64_t ServingPortNumber(const api::EdgeService& service, const Json& spec) {
  for (const auto& [list, container] : api::RunningContainers(spec)) {
    if (const int64_t number = PortNumberIn(*container, service.serving_port)) return number;
  }
  return 0;
}

// The part of a probe or a hook that names a port. Null if it has none.
const Json& NetworkPartOf(const Json& handler) {
  for (const std::string_view kind : {"httpGet", "tcpSocket"}) {
    if (handler.contains(kind)) return At(handler, {kind});
  }
  return At(handler, {"grpc"});
}

int64_t PortNumberOf(const Json& container, const Json& network_part) {
  const Json& port = At(network_part, {"port"});
  return PortNumberIn(container, port.is_number() ? Dump(port) : StringAt(network_part, {"port"}));
}

// Each of these returns what is wrong, or nothing.

std::string PathFault(const std::string& path, const Json& spec, const Json& container) {
  constexpr auto kSystemFolders =
      std::to_array<std::string_view>({"", "/bin", "/etc", "/lib", "/lib64", "/sbin", "/usr"});
  constexpr auto kSystemTrees =
      std::to_array<std::string_view>({"/dev", "/proc", "/sys", kLauncherMounts});
  if ((path + "/").find("/../") != std::string::npos) return "must not have '..' in it";
  if (std::ranges::count(kSystemFolders, path) > 0 ||
      std::ranges::any_of(kSystemTrees, std::bind_front(IsWithin, path))) {
    return "belongs to the system; give a directory that has only the application's data";
  }
  const Json* mount = MountWith(container, path);
  if (!mount) return "";
  const std::string name = StringAt(*mount, {"name"});
  if (BoolAt(*mount, {"readOnly"})) {
    return fmt::format("is on the volume {}, which is mounted read-only", name);
  }
  const Json* volume = ItemNamed(At(spec, {"volumes"}), name);
  // One with nothing but a name is an emptyDir. The API server refuses one that is missing.
  if (!volume || volume->size() == 1 || volume->contains("emptyDir") ||
      volume->contains("ephemeral")) {
    return "";
  }
  return fmt::format(
      "is on the volume {}, which is not a directory of each pod's own; use an emptyDir or an "
      "ephemeral volume",
      name);
}

std::string HandlerFault(const Handler& handler, const Json& container) {
  const Json& part = NetworkPartOf(handler.In(container));
  if (part.is_null()) return "";
  const std::string field = fmt::format("{}{}", handler.is_hook ? "lifecycle." : "", handler.field);
  if (!StringAt(part, {"host"}).empty()) return field + " must not name a host";
  if (PortNumberOf(container, part) == 0) return field + " names a port that the container lacks";
  if (handler.is_hook && StringAt(part, {"scheme"}) == "HTTPS") return field + " cannot use HTTPS";
  return "";
}

std::string ContainerFault(const Json& container) {
  if (StringsAt(container, {"command"}).empty()) {
    return "command is required, because edgeroam cannot read the image's entrypoint";
  }
  for (const Json& mount : At(container, {"volumeMounts"})) {
    if (IsWithin(CleanPath(StringAt(mount, {"mountPath"})), kLauncherMounts)) {
      return fmt::format("volumeMounts must leave {} to edgeroam", kLauncherMounts);
    }
  }
  if (ItemNamed(At(container, {"env"}), kAddressVariable)) {
    return fmt::format("env must leave the name {} to edgeroam", kAddressVariable);
  }
  for (const Handler& handler : kHandlers) {
    if (std::string fault = HandlerFault(handler, container); !fault.empty()) return fault;
  }
  return "";
}

std::string PodFault(const api::EdgeService& service, const Json& spec) {
  if (BoolAt(spec, {"hostNetwork"})) {
    return "hostNetwork must be off, or two pods would share a port";
  }
  for (const std::string_view name : {kLauncherName, kTokenVolume, kStateVolume}) {
    if (ItemNamed(At(spec, {"volumes"}), name)) {
      return fmt::format("volumes must leave the name {} to edgeroam", name);
    }
  }
  for (const std::string_view list : {"containers", "initContainers"}) {
    if (ItemNamed(At(spec, {list}), kLauncherName)) {
      return fmt::format("{} must leave the name {} to edgeroam", list, kLauncherName);
    }
  }
  for (const auto& [list, container] : api::RunningContainers(spec)) {
    const auto is_ours = [](const Json& port) {
      return IntAt(port, {"containerPort"}) == api::launcher::kPort &&
             StringAt(port, {"protocol"}, "TCP") == "TCP";
    };
    if (std::ranges::any_of(At(*container, {"ports"}), is_ours) ||
        ServingPortNumber(service, spec) == api::launcher::kPort) {
      return fmt::format("{}[{}].ports must leave {} to edgeroam", list,
                         StringAt(*container, {"name"}), api::launcher::kPort);
    }
  }
  return "";
}

// The launcher's part of the container's command, in which the kubelet expands $(VARIABLE).
class LauncherCommand {
 public:
  void AddExpanded(std::string_view flag, std::string_view text) {
    words_.push_back(fmt::format("--{}={}", flag, text));
  }

  void Add(std::string_view flag, std::string_view text) {
    std::string escaped;
    for (const char c : text) escaped.append(c == '$' ? 2 : 1, c);
    AddExpanded(flag, escaped);
  }

  void AddIfSet(std::string_view flag, int64_t number) {
    if (number > 0) AddExpanded(flag, std::to_string(number));
  }

  void AddHandler(const Handler& handler, const Json& container) {
    const Json& json = handler.In(container);
    const auto flag = [&](std::string_view part) {
      return fmt::format("{}-{}", handler.flag, part);
    };
    for (const std::string& word : StringsAt(json, {"exec", "command"})) {
      // The kubelet expands the commands of probes, and not those of hooks.
      if (handler.is_hook) {
        Add(flag("exec"), word);
      } else {
        AddExpanded(flag("exec"), word);
      }
    }
    // The launcher has neither TLS nor HTTP/2, so for those it only connects.
    AddIfSet(flag("port"), PortNumberOf(container, NetworkPartOf(json)));
    if (const Json& get = At(json, {"httpGet"});
        !get.is_null() && StringAt(get, {"scheme"}) != "HTTPS") {
      Add(flag("path"), RequestTarget(StringAt(get, {"path"})));
      for (const Json& header : At(get, {"httpHeaders"})) {
        Add(flag("header"), StringAt(header, {"name"}) + ": " + StringAt(header, {"value"}));
      }
    }
    // A sleep before the stop is for requests that are still coming, and those are held.
    if (handler.field != "preStop") AddIfSet(flag("sleep"), IntAt(json, {"sleep", "seconds"}));
    AddIfSet(flag("delay"), IntAt(json, {"initialDelaySeconds"}));
    AddIfSet(flag("period"), IntAt(json, {"periodSeconds"}));
    AddIfSet(flag("timeout"), IntAt(json, {"timeoutSeconds"}));
    AddIfSet(flag("successes"), IntAt(json, {"successThreshold"}));
    AddIfSet(flag("failures"), IntAt(json, {"failureThreshold"}));
  }

  std::vector<std::string> Before(const std::vector<std::string>& command) && {
    words_.emplace_back("--");
    words_.insert(words_.end(), command.begin(), command.end());
    return std::move(words_);
  }

 private:
  static std::string RequestTarget(const std::string& path) {
    std::string target = path.starts_with('/') ? "" : "/";
    for (const unsigned char c : path.substr(0, path.find('#'))) {
      target += c > ' ' && c <= '~' ? fmt::format("{:c}", c) : fmt::format("%{:02X}", c);
    }
    return target;
  }

  std::vector<std::string> words_{fmt::format("{}/{}", kLauncherHome, kLauncherName), "run"};
};

std::vector<std::string> CommandWithLauncher(const api::EdgeService& service, const Json& spec,
                                             const Json& container) {
  LauncherCommand command;
  command.Add("directory", CleanPath(service.directory.path));
  command.Add("home", kLauncherHome);
  command.Add("token-file", fmt::format("{}/{}", kTokenFolder, api::launcher::kTokenKey));
  command.AddIfSet("port", api::launcher::kPort);
  command.AddExpanded("pod-address", fmt::format("$({})", kAddressVariable));
  command.AddIfSet("serving-port", ServingPortNumber(service, spec));
  const std::string& signal = service.directory.stop_signal;
  command.Add("stop-signal", signal.empty()
                                 ? StringAt(container, {"lifecycle", "stopSignal"}, "SIGTERM")
                                 : signal);
  const int64_t grace = IntAt(spec, {"terminationGracePeriodSeconds"}, 30);
  command.Add("grace", std::to_string(std::clamp<int64_t>(grace, 0, INT32_MAX)));
  for (const Handler& handler : kHandlers) command.AddHandler(handler, container);
  for (const std::string& word : service.backup.command) command.Add("backup-exec", word);
  return std::move(command).Before(StringsAt(container, {"command"}));
}

// With the timing of `own`, and a second more for the launcher to ask the application.
Json ProbeOfLauncher(const Json& own, std::string_view path) {
  Json probe = own.is_null() ? Json::object() : own;
  for (const char* kind : {"exec", "tcpSocket", "grpc"}) probe.erase(kind);
  probe["httpGet"] = {{"path", path}, {"port", api::launcher::kPort}};
  probe["timeoutSeconds"] = std::clamp<int64_t>(IntAt(own, {"timeoutSeconds"}), 1, 86400) + 1;
  return probe;
}

void HandProbesAndHooksOver(Json& container) {
  Json readiness = ProbeOfLauncher(At(container, {"readinessProbe"}), "/ready");
  // The launcher keeps the container's own timing. A new pod has only this second to wait.
  readiness.erase("initialDelaySeconds");
  readiness.update({{"periodSeconds", 1}, {"successThreshold", 1}, {"failureThreshold", 2}});
  container["readinessProbe"] = std::move(readiness);
  if (!At(container, {"livenessProbe"}).is_null()) {
    container["livenessProbe"] = ProbeOfLauncher(container["livenessProbe"], "/alive");
  }
  container.erase("startupProbe");
  const bool names_signal = At(container, {"lifecycle"}).contains("stopSignal");
  container.erase("lifecycle");
  // Without one, the runtime would send the image's.
  if (names_signal) container["lifecycle"]["stopSignal"] = "SIGTERM";
}

Json InstallerFor(const api::EdgeService& service, const Json& spec, const Json& container) {
  Json installer = {
      {"name", kLauncherName},
      {"image", service.launcher_image},
      {"command", {fmt::format("/usr/local/bin/{}", kLauncherName), "install", kLauncherHome}}};
  installer["volumeMounts"].push_back({{"name", kLauncherName}, {"mountPath", kLauncherHome}});

  // A pod counts as the larger of an init container and the others. So the same amounts add
  // nothing, and satisfy the same quotas, limit ranges and class of service.
  for (const char* bound : {"requests", "limits"}) {
    for (const char* resource : {"cpu", "memory", "ephemeral-storage"}) {
      const Json& amount = At(container, {"resources", bound, resource});
      if (!amount.is_null()) installer["resources"][bound][resource] = amount;
    }
  }

  Json& security = installer["securityContext"];
  security = {{"runAsNonRoot", true},
              {"allowPrivilegeEscalation", false},
              {"readOnlyRootFilesystem", true}};
  security["capabilities"]["drop"].push_back("ALL");
  if (At(spec, {"securityContext", "seccompProfile"}).is_null()) {
    security["seccompProfile"]["type"] = "RuntimeDefault";
  }
  // A user is named only where the template names one, since a cluster may assign them.
  if (const int64_t user = IntAt(container, {"securityContext", "runAsUser"}); user > 0) {
    security["runAsUser"] = user;
  } else if (IntAt(spec, {"securityContext", "runAsUser"}, kImageUser) == 0) {
    security["runAsUser"] = kImageUser;
  }
  return installer;
}

}  // namespace

std::optional<api::Problem> CheckDirectory(const api::EdgeService& service) {
  const auto problem = [](std::string message) {
    return api::Problem(api::reason::kInvalidState, std::move(message));
  };
  const Json& spec = At(*service.pod_template, {"spec"});
  const std::optional<size_t> index = DirectoryContainer(service, spec);
  if (!index) {
    return problem(fmt::format("state.directory.container: template.spec.containers has no '{}'",
                               service.directory.container));
  }
  const Json& container = spec["containers"][*index];
  if (const std::string fault = PathFault(CleanPath(service.directory.path), spec, container);
      !fault.empty()) {
    return problem(fmt::format("state.directory.path: {} {}", service.directory.path, fault));
  }
  if (const std::string fault = ContainerFault(container); !fault.empty()) {
    return problem(fmt::format("with state.directory, template.spec.containers[{}].{}",
                               StringAt(container, {"name"}), fault));
  }
  if (const std::string fault = PodFault(service, spec); !fault.empty()) {
    return problem("with state.directory, template.spec." + fault);
  }
  return std::nullopt;
}

Json WithLauncher(const api::EdgeService& service, Json pod_template) {
  Json& spec = pod_template["spec"];
  const std::optional<size_t> index = DirectoryContainer(service, spec);
  if (!index) return pod_template;
  Json& container = spec["containers"][*index];

  // First, so that no sidecar runs beside it and adds to its amounts.
  Json first = Json::array({InstallerFor(service, spec, container)});
  for (const Json& own : At(spec, {"initContainers"})) first.push_back(own);
  spec["initContainers"] = std::move(first);

  container["command"] = CommandWithLauncher(service, spec, container);
  HandProbesAndHooksOver(container);
  Json address = {{"name", kAddressVariable}};
  address["valueFrom"]["fieldRef"] = {{"apiVersion", "v1"}, {"fieldPath", "status.podIP"}};
  container["env"].push_back(std::move(address));

  const auto mount = [&](std::string_view name, std::string_view path, const char* kind,
                         Json source) {
    spec["volumes"].push_back({{"name", name}, {kind, std::move(source)}});
    container["volumeMounts"].push_back({{"name", name}, {"mountPath", path}});
  };
  if (const std::string path = CleanPath(service.directory.path); !MountWith(container, path)) {
    mount(kStateVolume, path, "emptyDir", Json::object());
  }
  mount(kLauncherName, kLauncherHome, "emptyDir", Json::object());
  mount(kTokenVolume, kTokenFolder, "secret", {{"secretName", service.LauncherSecret()}});
  return pod_template;
}

}  // namespace edgeroam::controller
