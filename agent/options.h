// The agent's command line. Values.

#ifndef EDGEROAM_AGENT_OPTIONS_H_
#define EDGEROAM_AGENT_OPTIONS_H_

#include <optional>
#include <string>
#include <vector>

#include "base/log.h"
#include "kube/config.h"
#include "state/protocol.h"
#include "uplink/prober.h"

namespace edgeroam::agent {

struct Options {
  kube::ConfigSource source;
  std::string node;
  std::string address;
  OperatorClient::Options operator_client;
  PeerFiles peer;
  std::string haproxy_socket;
  std::vector<int> udp_ports;
  bool drain = false;
  std::string data_directory;
  size_t spool_users = 10'000;
  std::string feeds_file;
  std::string feed_secrets;
  std::string feed_token_file;
  ProbeOptions probes;
  log::Settings log;
};

// Returns the exit status if the program is to end: it has printed help, its version or an error.
std::optional<int> ParseOptions(int argc, char** argv, Options& options);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_OPTIONS_H_
