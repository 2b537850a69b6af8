#include "commands/live/connection.h"

#include <fmt/core.h>

#include <iostream>
#include <mutex>
#include <nlohmann/json.hpp>
#include <set>

#include "base/text.h"
#include "commands/live/kubectl.h"
#include "commands/output.h"

namespace edgeroam::commands {
namespace {

constexpr int kVerbosityOfAnswers = 6;

struct ServerWarnings {
  static ServerWarnings& OfProcess() {
    static ServerWarnings warnings;
    return warnings;
  }

  std::mutex mutex;
  std::set<std::string> shown;
};

// A header reads: 299 - "TEXT"
void ShowWarnings(const kube::Response& response) {
  ServerWarnings& warnings = ServerWarnings::OfProcess();
  const std::scoped_lock lock(warnings.mutex);
  for (const std::string& header : response.warnings) {
    const Json text = Json::parse(header.substr(header.find('-') + 1), nullptr, false);
    if (text.is_string() && warnings.shown.insert(header).second) {
      std::cerr << "Warning: " << Printable(text.get<std::string>()) << '\n';
    }
  }
}

kube::ClientOptions TalkativeOptions(int verbosity, const std::stop_token& stop) {
  kube::ClientOptions options = PluginClientOptions();
  options.stop = stop;
  options.on_response = [verbosity](const kube::Request& request, const kube::Response& response) {
    if (verbosity >= kVerbosityOfAnswers) {
      std::cerr << fmt::format("{} {} {}\n", request.method, request.path, response.status);
    }
    ShowWarnings(response);
  };
  return options;
}

kube::Config ConfigOf(const ClusterFlags& flags) {
  kube::Config config = kube::LoadConfig(flags.source);
  if (!config.oidc) return config;
  // Before any request, kubectl renews an expired token and writes it to the kubeconfig.
  config.renew_token = [flags] {
    Kubectl(flags, {"get", "--raw=/version"}).AwaitOutput("gitVersion", std::chrono::minutes(1));
    return kube::LoadConfig(flags.source).credentials.token;
  };
  if (config.credentials.token.empty()) config.credentials.token = config.renew_token();
  return config;
}

}  // namespace

kube::ClientOptions PluginClientOptions() {
  // Flux undoes what a manager named kubectl* has written, which would end a drain or a pin.
  return {.field_manager = "edgeroam-plugin", .requests_per_second = 1000};
}

size_t WarningsShown() {
  ServerWarnings& warnings = ServerWarnings::OfProcess();
  const std::scoped_lock lock(warnings.mutex);
  return warnings.shown.size();
}

Connection::Connection(const ClusterFlags& flags, const std::stop_token& stop)
    : Connection(ConfigOf(flags), flags, stop) {}

Connection::Connection(const kube::Config& config, const ClusterFlags& flags,
                       const std::stop_token& stop)
    : flags_(flags),
      timeout_(config.timeout),
      ns_(flags.ns.empty() ? config.ns : flags.ns),
      client_(config, TalkativeOptions(flags.verbosity, stop)) {
  if (kube::UrlEncode(ns_) != ns_) {
    throw InputError(fmt::format("\"{}\" is no name for a namespace", ns_));
  }
  if (flags.all_namespaces) ns_.clear();
}

Json Connection::List(const kube::ResourceType& type, const std::string& ns,
                      const std::string& labels, const std::string& fields) {
  const std::string path =
      fmt::format("{}?labelSelector={}&fieldSelector={}&limit=500", type.Path(ns),
                  kube::UrlEncode(labels), kube::UrlEncode(fields));
  Json items = Json::array();
  for (std::string token; true;) {
    Json page = client_.Find(kube::WithQuery(path, "continue", token));
    if (page.is_null()) {
      throw InputError(
          fmt::format("this cluster has no {}; install edgeroam's chart", type.plural));
    }
    for (Json& item : page["items"]) items.push_back(std::move(item));
    token = StringAt(page, {"metadata", "continue"});
    if (token.empty()) return items;
  }
}

Json Connection::Get(const kube::ResourceType& type, const std::string& ns,
                     const std::string& name) {
  Json object = kube::UrlEncode(name) == name && !name.empty() && name[0] != '.'
                    ? client_.Find(type.Path(ns, name))
                    : Json();
  if (!object.is_null()) return object;
  throw InputError(fmt::format("there is no {} \"{}\"{}", type.kind, name,
                               ns.empty() ? "" : " in the namespace " + ns));
}

Json ConditionOf(const Json& object, std::string_view type) {
  for (const Json& condition : At(object, {"status", "conditions"})) {
    if (StringAt(condition, {"type"}) == type) return condition;
  }
  return nullptr;
}

}  // namespace edgeroam::commands
