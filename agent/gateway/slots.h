// Which pod has each of the servers that haproxy.cfg declares for HTTP/2. A value.
//
// Such a server has no address of its own, since routes give that. It is there so that HAProxy
// counts and closes one pod's requests, as it does with the servers that are added for HTTP/1.
// slots.map leads from a pod's name to its slot, and outlasts the agent.

#ifndef EDGEROAM_AGENT_GATEWAY_SLOTS_H_
#define EDGEROAM_AGENT_GATEWAY_SLOTS_H_

#include <map>
#include <optional>
#include <string>

#include "base/json.h"

namespace edgeroam::agent {

class Slots {
 public:
  static constexpr int kCount = 512;  // Kubernetes allows a node half as many pods.

  Slots() = default;
  // From the rows of slots.map.
  explicit Slots(const StringMap& rows);

  static std::string NameOf(int slot) { return "slot" + std::to_string(slot); }

  // Gives the pod the first slot that is free, if there is one.
  std::optional<int> Take(const std::string& pod);
  void Release(const std::string& pod);

  std::optional<int> Of(const std::string& pod) const;
  // Empty if the server of this name is not a slot that is taken.
  std::string PodIn(const std::string& server) const;
  const std::map<int, std::string>& taken() const { return pods_; }

 private:
  std::map<int, std::string> pods_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_SLOTS_H_
