// The cluster that kubectl's flags and kubeconfig lead to. Thread-safe.

#ifndef EDGEROAM_COMMANDS_LIVE_CONNECTION_H_
#define EDGEROAM_COMMANDS_LIVE_CONNECTION_H_

#include <optional>
#include <string>

#include "commands/live/cluster_flags.h"
#include "kube/client.h"
#include "kube/object.h"

namespace edgeroam::commands {

kube::ClientOptions PluginClientOptions();

// How many different warnings from the API server this process has shown.
size_t WarningsShown();

// Calls throw InputError, kube::ApiError or kube::TransportError.
class Connection {
 public:
  // `stop` ends every request.
  explicit Connection(const ClusterFlags& flags, const std::stop_token& stop = {});

  kube::Client& client() { return client_; }
  const ClusterFlags& flags() const { return flags_; }
  std::optional<Duration> timeout() const { return timeout_; }
  // Empty for all.
  const std::string& ns() const { return ns_; }

  // The items, from all namespaces if `ns` is empty.
  Json List(const kube::ResourceType& type, const std::string& ns = "",
            const std::string& labels = "", const std::string& fields = "");
  // Says so if there is no such object. `ns` is empty for a cluster-scoped one.
  Json Get(const kube::ResourceType& type, const std::string& ns, const std::string& name);

 private:
  Connection(const kube::Config& config, const ClusterFlags& flags, const std::stop_token& stop);

  const ClusterFlags flags_;
  const std::optional<Duration> timeout_;
  std::string ns_;
  kube::Client client_;
};

// Null if the object has none of that type.
Json ConditionOf(const Json& object, std::string_view type = "Ready");

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_LIVE_CONNECTION_H_
