// Brings a holder to rest for its final copy: fenced, and with no request under way. For one
// thread.
//
// A fence stalls the user's other requests. So one that a request outlasts is lowered again, and
// raised anew after a pause, for as long as gateway.maxWaitSeconds. The last one is not lowered,
// and what outlasts it is closed.

#ifndef EDGEROAM_AGENT_STATE_SOURCE_FENCE_H_
#define EDGEROAM_AGENT_STATE_SOURCE_FENCE_H_

#include <cstdint>
#include <map>
#include <stop_token>
#include <string>

#include "gateway/gateway.h"
#include "state/protocol.h"

namespace edgeroam::agent {

class SourceFence {
 public:
  struct Holder {
    std::string instance;
    int64_t epoch = 0;
    std::string pod;
    Duration wait;      // gateway.maxWaitSeconds
    Duration stopping;  // how long a launcher may take to stop the application
  };

  SourceFence(Clock& clock, NodeCache& cache, Gateway& gateway, const PeerFiles& files,
              Holder holder, std::stop_token stop);
  SourceFence(const SourceFence&) = delete;
  SourceFence& operator=(const SourceFence&) = delete;
  ~SourceFence() { Lower(); }

  // These two throw std::runtime_error, with a message for the Migration.
  //
  // One short fence. Returns whether the pod is at rest, and otherwise leaves it serving.
  bool TryOnce();
  // Returns when it is at rest. An agent of 0.1.0 is not `patient`, and gets the last fence at
  // once.
  void Insist(bool patient);

  // Once the heir can ask for custody, the fence has to stand until its epoch has ended.
  void Keep() { raised_ = false; }

 private:
  void AwaitPredecessors(Instant deadline) const;
  bool Drain(Duration timeout);
  void Lower();
  // While the pod serves: returns when it has no request, or after as long as a short fence.
  void Pause();
  // Whether the pod can be waited for. Throws if the transfer is off.
  bool HasTime() const;

  Clock& clock_;
  NodeCache& cache_;
  Gateway& gateway_;
  const PeerFiles& files_;
  const Holder holder_;
  const std::stop_token stop_;
  const Duration short_;  // 2 s by default
  const Duration long_;   // a third of the time that requests may wait; the copy has another

  bool raised_ = false;
  std::map<std::string, Instant> first_seen_;  // by request under way
  Duration longest_request_{};
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_SOURCE_FENCE_H_
