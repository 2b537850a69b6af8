// The directory: all that agents know of the cluster. The operator writes it, as named JSON
// entries, and each agent keeps a copy. Values.
//
// Agents store it on disk, and meet operators of other versions during an upgrade. So add fields
// and kinds of entry, and never rename one.

#ifndef EDGEROAM_DIRECTORY_DIRECTORY_H_
#define EDGEROAM_DIRECTORY_DIRECTORY_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/json.h"

namespace edgeroam::directory {

// By node: the agent that serves it. While that is being replaced, the node has others too.
struct Agent {
  static constexpr std::string_view kKind = "agent";

  std::string address;
  std::string site;                 // empty if the node is in no pool
  bool leads = false;               // it does the jobs that one agent does for the whole cluster
  std::vector<std::string> others;  // the addresses of those that may have served before it
};

// By name, for the sites that have a pool.
struct Site {
  static constexpr std::string_view kKind = "site";

  std::string lead;              // the node whose agent does the jobs that one does for the site
  std::vector<double> location;  // latitude and longitude, or empty
  std::string traffic_route;     // a RouteToLocation of TS 29.571 as JSON text, or empty
};

// By namespace/name.
struct User {
  static constexpr std::string_view kKind = "user";

  StringMap identities;  // as in the MobileUser, but for those that an older one holds
  // Where its requests come from now, in canonical form: addresses, and IPv6 prefixes such as
  // 2001:db8::/64. No two users have the same one. If there are none, identities.ip is the address.
  std::vector<std::string> addresses;
};

// By namespace/name, for the services that have a gateway or state.
struct Service {
  static constexpr std::string_view kKind = "service";

  std::string host;    // HTTP: the first label of the Host header
  int tcp_port = 0;    // TCP: the gateway's port
  std::string port;    // the pods', as a number or a name
  bool http2 = false;  // HTTP: the pods speak HTTP/2, without being asked first
  int udp_port = 0;    // the gateway's; 0 for none
  std::string udp_target_port;
  int wait_seconds = 0;
  int timeout_seconds = 0;     // how long a pod may be silent on a request; 0 for the gateway's own
  std::string application_id;  // for TrafficInfluence, or empty

  std::string hook_port;
  std::string export_path;
  std::string import_path;
  std::string release_path;
  // The hooks are those of a launcher, which takes this long at most to stop the application, and
  // gives it that long to start at a target.
  bool launched = false;
  int stop_seconds = 0;
  int trial_seconds = 0;

  // Under backpressure, requests queue at sites.
  bool queues = false;
  int64_t slot = 0;
  std::map<std::string, int64_t> offloads;  // by site
  std::string cloud_address;
  int cloud_port = 0;
};

// By namespace/service/user: one user may reach one service.
struct Route {
  static constexpr std::string_view kKind = "route";

  // Parts of the user's requests, in thousandths. One of the two is empty.
  std::map<std::string, int> instances;
  std::map<std::string, int> queues;  // by site
};

struct Pod {
  std::string uid;
  std::string node;
};

// By api::InstanceId::key().
struct Instance {
  static constexpr std::string_view kKind = "instance";

  std::string workload;
  std::string site;       // where it serves from
  std::vector<Pod> pods;  // those that should get requests; with state, the one that holds it

  // With state only; see controller/migration/custody.h.
  int64_t epoch = 0;
  int failures = 0;
  Pod heir;                // the pod that the state should be copied to, if any
  bool hand_over = false;  // and whether that should take over now
  std::string task;        // an api::Task; the holder takes no requests while it has one
  int64_t created = 0;     // the workload, in Unix seconds; its epochs count from then
};

// The next three kinds come from Secrets. Agents keep them in memory only. All are by the
// namespace/name of a service.

// For users' TLS. No two have a name in common.
struct Certificate {
  static constexpr std::string_view kKind = "certificate";
  static constexpr bool kSecret = true;

  std::vector<std::string> names;  // exact, and in lower case
  std::string chain;               // PEM
  std::string key;                 // PEM

  bool operator==(const Certificate&) const = default;
};

// By which the service's launchers know an agent.
struct Token {
  static constexpr std::string_view kKind = "token";
  static constexpr bool kSecret = true;

  std::string value;
};

// Where the service's backups are kept. The administrator has allowed the endpoint.
struct Backup {
  static constexpr std::string_view kKind = "backup";
  static constexpr bool kSecret = true;

  int every_seconds = 0;
  int keep = 0;
  std::string endpoint;
  std::string bucket;
  std::string prefix;
  std::string region;
  std::string access_key;
  std::string secret_key;
  std::string session_token;  // optional
  std::string authority;      // PEM; empty for the system's
};

template <typename T>
concept FromSecret = T::kSecret;

// The name and the text of an entry. T is one of the kinds above.
template <typename T>
std::string NameOf(std::string_view key) {
  return std::string(T::kKind).append("/").append(key);
}
template <typename T>
std::string Encode(const T& entry);
template <typename T>
void Add(StringMap& entries, std::string_view key, const T& entry) {
  entries.emplace(NameOf<T>(key), Encode(entry));
}
// Throws InputError.
template <typename T>
T Decode(const Json& json);

// The operator's routes for agents. All take a POST, and the agents' token.
inline constexpr const char* kWatchPath = "/v1/agent/watch";
inline constexpr const char* kHandoversPath = "/v1/agent/handovers";
inline constexpr const char* kLoadsPath = "/v1/agent/loads";
inline constexpr const char* kLinksPath = "/v1/agent/links";
inline constexpr const char* kCustodyPath = "/v1/agent/custody";
// {"instance", "pod", "epoch", "task", "error", "stopped", "copiedAt"}: how the holder's task went.
inline constexpr const char* kTasksPath = "/v1/agent/tasks";
// {"instance", "error"}: how its latest backup went.
inline constexpr const char* kBackupsPath = "/v1/agent/backups";
// {"users": ["namespace/name", ...]}: those that have sent a request, or have a connection open.
inline constexpr const char* kActivityPath = "/v1/agent/activity";

}  // namespace edgeroam::directory

#endif  // EDGEROAM_DIRECTORY_DIRECTORY_H_
