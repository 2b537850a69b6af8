// What the gateway needs of the traffic that reaches pods without passing HAProxy, so that its
// fences and revocations hold for that too. Implementations are thread-safe.

#ifndef EDGEROAM_AGENT_GATEWAY_DATAGRAM_PATH_H_
#define EDGEROAM_AGENT_GATEWAY_DATAGRAM_PATH_H_

#include <string>

#include "base/clock.h"

namespace edgeroam::agent {

class DatagramPath {
 public:
  virtual ~DatagramPath() = default;

  // Once this returns, nothing is sent by an earlier state of the cache or of the owners.
  virtual void Refresh() = 0;
  // Whether the instance's local pods have had time to answer what they were last sent.
  virtual bool IsQuiet(const std::string& instance_key) = 0;
  // Passes on nothing more of what they send, until they are sent something again.
  virtual void Mute(const std::string& instance_key) = 0;
  // When a user's datagram last came in at this agent.
  virtual Instant LastEntry() = 0;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_DATAGRAM_PATH_H_
