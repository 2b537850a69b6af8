// What the two ends of a transfer, and the application's hooks, agree on. Values. The rules that
// make a transfer safe are in the operator's controller/migration/custody.h.
//
// The heir's agent asks the holder's, each with the agents' certificate:
//
//   GET /v1/state?instance=KEY&epoch=N&heir=UID[&final=1[&drain=once|patient]][&since=VERSION]
//
// With drain=once, the answer is 503 if the holder's requests outlast one short fence. With
// drain=patient it comes when they have ended, or been given up on; see source_fence.h.
//
// An agent asks those that served its node before; see predecessors.h:
//
//   GET /v1/yield?instance=KEY&epoch=N&what=import|requests|cut

#ifndef EDGEROAM_AGENT_STATE_PROTOCOL_H_
#define EDGEROAM_AGENT_STATE_PROTOCOL_H_

#include <chrono>
#include <string>

#include "base/text.h"
#include "kube/http.h"
#include "node/node_state.h"

namespace edgeroam::agent {

inline constexpr const char* kStatePath = "/v1/state";
inline constexpr const char* kYieldPath = "/v1/yield";
// The agents' certificate is for *.agent.edgeroam.
inline constexpr const char* kPeerName = "peer.agent.edgeroam";

// From the export hook: a name for what it sent and, of a delta, the version that it builds on.
inline constexpr const char* kVersionHeader = "edgeroam-state-version";
inline constexpr const char* kBaseHeader = "edgeroam-state-base";

// The files of the agents' certificate, in one directory.
struct PeerFiles {
  std::string authority() const { return directory + "/ca.crt"; }
  std::string certificate() const { return directory + "/tls.crt"; }
  std::string key() const { return directory + "/tls.key"; }

  // These two throw InputError.
  kube::Credentials ReadCredentials() const {
    return {.certificate = ReadFile(certificate()), .key = ReadFile(key())};
  }
  kube::Endpoint EndpointOf(const std::string& agent_address) const {
    return {.url = "https://" + HostAndPort(agent_address, port::kState),
            .authority = ReadFile(authority()),
            .server_name = kPeerName,
            .direct = true};
  }

  std::string directory;
};

// A copy may take any time, so long as it does not stall for this long.
inline constexpr std::chrono::seconds kLongestStall{30};

inline kube::Request BulkRequest(std::string method, std::string path, std::stop_token stop) {
  return {.method = std::move(method),
          .path = std::move(path),
          .headers = {"Accept: */*"},
          .timeout = std::chrono::hours(24),
          .longest_body = 64 << 10,
          .patience = kLongestStall,
          .stop = std::move(stop)};
}

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_PROTOCOL_H_
