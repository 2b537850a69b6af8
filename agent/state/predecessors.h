// Keeps transfers safe while a node has two agents, as in an upgrade. Thread-safe.
//
// The directory names one agent for each node. The others pass requests for pods that hold state on
// to that one, and carry no state. An agent that comes to be named is like one that starts: it
// fences its node's holders until their epochs have ended, which settles whatever the one before it
// had exported. That one sees no later epoch without seeing that it is no longer named.
//
// What it has under way is left: requests that are with a pod, and an import. So before a final
// copy and before an import, the named agent has each predecessor confirm that those have ended.
// The confirmation lasts for the epoch, since one that is named again fences everything again. One
// that does not answer is waited for, until its pod has gone.

#ifndef EDGEROAM_AGENT_STATE_PREDECESSORS_H_
#define EDGEROAM_AGENT_STATE_PREDECESSORS_H_

#include <cstdint>
#include <stop_token>
#include <string>
#include <string_view>

#include "gateway/gateway.h"
#include "state/protocol.h"

namespace edgeroam::agent {

// What a predecessor is asked to be done with.
struct Yield {
  static constexpr std::string_view kImport = "import";
  static constexpr std::string_view kRequests = "requests";
  static constexpr std::string_view kCut = "cut";  // likewise, by closing them
};

// While this lasts, the agent does not yield the instance's imports.
class ImportUnderWay {
 public:
  ImportUnderWay(NodeCache& cache, std::string instance_key)
      : cache_(cache), instance_key_(std::move(instance_key)) {
    cache_.BeginImport(instance_key_);
  }
  ImportUnderWay(const ImportUnderWay&) = delete;
  ImportUnderWay& operator=(const ImportUnderWay&) = delete;
  ~ImportUnderWay() { cache_.EndImport(instance_key_); }

 private:
  NodeCache& cache_;
  const std::string instance_key_;
};

// Asks each of them once. Throws InputError if the agents' certificate cannot be read.
bool PredecessorsYield(const NodeCache& cache, const PeerFiles& files,
                       const std::string& instance_key, int64_t epoch, std::string_view what,
                       const std::stop_token& stop);

// A predecessor's answer.
bool Yields(const NodeCache& cache, Gateway& gateway, const std::string& instance_key,
            int64_t epoch, std::string_view what);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_PREDECESSORS_H_
