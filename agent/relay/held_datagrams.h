// The datagrams that wait for a pod, each flow's in their order. Not thread-safe.

#ifndef EDGEROAM_AGENT_RELAY_HELD_DATAGRAMS_H_
#define EDGEROAM_AGENT_RELAY_HELD_DATAGRAMS_H_

#include <deque>
#include <functional>
#include <map>
#include <string>

#include "base/clock.h"
#include "relay/datagram.h"

namespace edgeroam::agent {

class HeldDatagrams {
 public:
  // In bytes of memory.
  static constexpr size_t kRoom = 32 << 20;
  static constexpr size_t kRoomOfUser = 4 << 20;

  // Returns false, and keeps nothing, if there is no room.
  bool Hold(const Datagram& datagram, Instant deadline);
  // Offers each flow's datagrams to `take`, up to the first that it does not take. Those past their
  // deadline are dropped instead, and their number returned.
  size_t Release(Instant now, const std::function<bool(const Datagram&)>& take);

  bool Has(const Flow& flow) const { return queues_.contains(flow); }
  bool empty() const { return queues_.empty(); }

 private:
  struct Held {
    size_t size() const;

    Datagram head;
    std::string payload;
    Instant deadline;
  };

  std::map<Flow, std::deque<Held>> queues_;
  std::map<std::string, size_t> sizes_;  // by user
  size_t size_ = 0;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_RELAY_HELD_DATAGRAMS_H_
