// The arguments of `edgeroam-launcher run`, which the operator writes from the pod's template.
// Values.
//
//   --NAME=VALUE... -- COMMAND...
//
// For each ACTION of startup, readiness, liveness, post-start, pre-stop and backup, there are
// --ACTION-exec, once for each word; or --ACTION-port, with --ACTION-path and any --ACTION-header
// for HTTP; or --ACTION-sleep. Probes also have -delay, -period, -timeout, -successes and
// -failures.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_OPTIONS_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_OPTIONS_H_

#include <chrono>
#include <csignal>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace edgeroam::launcher {

// A probe or a hook, with the defaults of Kubernetes.
struct Action {
  bool is_set() const { return !command.empty() || port != 0 || sleep.count() > 0; }

  std::vector<std::string> command;
  uint16_t port = 0;
  std::string path;  // empty for a bare connection
  std::vector<std::string> headers;
  std::chrono::seconds sleep{0};

  std::chrono::seconds delay{0};
  std::chrono::seconds period{10};
  std::chrono::seconds timeout{1};
  int successes = 1;
  int failures = 3;
};

struct Options {
  // Throws std::runtime_error.
  static Options Parse(std::span<const std::string> arguments);

  std::string directory;
  std::string home;  // the launcher's own volume, which outlasts the container
  std::string token_file;
  std::string listen;  // empty for all addresses
  uint16_t port = 0;
  std::string pod_address = "127.0.0.1";
  uint16_t serving_port = 0;
  int stop_signal = SIGTERM;
  std::chrono::seconds grace{30};
  Action startup;
  Action readiness;
  Action liveness;
  Action post_start;
  Action pre_stop;
  Action backup;
  std::vector<std::string> command;
};

// Empty unless all of the text is a number from 0 to `most`.
std::optional<int64_t> ParseCount(std::string_view text, int64_t most);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_OPTIONS_H_
