// The NodeState that an agent's threads share, and a way to wait for its changes. Thread-safe.

#ifndef EDGEROAM_AGENT_NODE_NODE_CACHE_H_
#define EDGEROAM_AGENT_NODE_NODE_CACHE_H_

#include <condition_variable>
#include <functional>
#include <mutex>
#include <set>
#include <stop_token>
#include <string>
#include <string_view>

#include "directory/journal.h"
#include "node/node_state.h"

namespace edgeroam::agent {

// What has changed, for a reader that redoes only that.
struct Changes {
  bool everything = false;
  std::set<std::string> entries;    // by their names in the directory
  std::set<std::string> workloads;  // whose local pods have changed
};

class NodeCache {
 public:
  explicit NodeCache(std::string node, std::string address = "") {
    state_.node = std::move(node);
    state_.address = std::move(address);
  }

  // `read` runs under the lock, and must return nothing that points into the state.
  auto Read(auto read) const {
    const std::scoped_lock lock(mutex_);
    return read(state_);
  }

  // Waits until `holds` says so, or `timeout` is over, and returns its last answer.
  bool Await(const std::function<bool(const NodeState&)>& holds, Duration timeout,
             const std::stop_token& stop) const;
  // Waits for a change after the one that `seen` counts, and updates that.
  void AwaitChange(uint64_t& seen, Duration timeout, const std::stop_token& stop) const;

  // Takes an answer of directory::Journal, `live` from the operator or else from disk, and returns
  // where to ask from next. Throws InputError.
  directory::Cursor Apply(std::string_view answer, bool live);
  // The whole directory in that form, but for what comes from Secrets.
  std::string Save() const;

  // Either may be null.
  void ReplacePod(const LocalPod* before, const LocalPod* after);

  // Fences the pod that holds the instance's state. Returns false, and does nothing, if that is
  // fenced already or the epoch is not the present one.
  bool RaiseFence(const std::string& instance_key, const Fence& fence);
  void LowerFence(const std::string& instance_key, const std::string& pod, int64_t epoch);

  void BeginImport(const std::string& instance_key);
  void EndImport(const std::string& instance_key);

  // For the gateway alone: calls `use` with what has changed since the last call.
  void TakeChanges(const std::function<void(const NodeState&, const Changes&)>& use);

 private:
  void FenceOwnHolders();
  void NotifyChange();

  mutable std::mutex mutex_;
  mutable std::condition_variable_any changed_;
  uint64_t count_ = 0;
  NodeState state_;
  Changes changes_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_NODE_NODE_CACHE_H_
