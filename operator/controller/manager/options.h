// The operator's settings, and the flags that set them.

#ifndef EDGEROAM_CONTROLLER_MANAGER_OPTIONS_H_
#define EDGEROAM_CONTROLLER_MANAGER_OPTIONS_H_

#include <optional>
#include <string>
#include <vector>

#include "base/log.h"
#include "kube/config.h"
#include "routes/offer.h"
#include "server/server.h"
#include "users/rule.h"

namespace edgeroam::controller {

struct Options {
  kube::ConfigSource source;
  log::Settings log;
  bool apply_crds = false;  // and nothing else
  // Checkpoints are kept beside the Lease, under names that start as its own does.
  std::string lease_namespace;
  std::string lease_name = "edgeroam";
  std::string identity;          // unique among the processes that run at one time
  std::string selector;          // the labels of this operator's sites, services and users
  std::string certificate_file;  // the ingest port's, by which replicas know each other too
  std::string key_file;
  int workers = 8;
  double requests_per_second = 200;
  Offer offer;
  std::vector<UserRule> user_rules;

  server::Server::Options ingest{
      .listener = {.address = "0.0.0.0", .port = 8443, .connections = 4096}};
  std::string advertised_address;
  std::string token_file;
  std::string agent_token_file;
  int probe_port = 8080;
};

// Returns an exit status if the process is to end, as after --help or a mistake.
std::optional<int> ParseOptions(int argc, char** argv, Options& options);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MANAGER_OPTIONS_H_
