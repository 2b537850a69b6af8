// The end of an agent's pod, without a failed request. For one thread.
//
// The kubelet stops both containers at once. So for as long as this exists it holds a lock on the
// directory of HAProxy's socket, which the gateway's preStop hook waits for.

#ifndef EDGEROAM_AGENT_GATEWAY_SHUTDOWN_H_
#define EDGEROAM_AGENT_GATEWAY_SHUTDOWN_H_

#include <atomic>
#include <string>

#include "gateway/datagram_path.h"
#include "gateway/haproxy.h"
#include "node/files.h"
#include "node/node_cache.h"

namespace edgeroam::agent {

class Shutdown {
 public:
  // Throws std::system_error.
  Shutdown(Clock& clock, const NodeCache& cache, DatagramPath& datagrams, std::string socket_path);

  // Returns once the next agent has taken over and the last connection has ended. The pod's grace
  // period is the only limit. It returns soon if the pod is not being deleted, since the gateway
  // then has to outlast this container.
  void Drain();
  // Whether the pod should fail its readiness probe. Any thread may ask.
  bool withdrawn() const { return withdrawn_; }

 private:
  void AwaitQuiet(Haproxy& haproxy) const;
  void AwaitLastDatagram() const;

  Clock& clock_;
  const NodeCache& cache_;
  DatagramPath& datagrams_;
  const std::string socket_path_;
  const Descriptor directory_;
  std::atomic<bool> withdrawn_ = false;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_SHUTDOWN_H_
