#include "relay/held_datagrams.h"

#include <utility>

namespace edgeroam::agent {

// The constant is about what a queue costs, since each may be alone in one.
size_t HeldDatagrams::Held::size() const { return 1024 + payload.size(); }

bool HeldDatagrams::Hold(const Datagram& datagram, Instant deadline) {
  Held held{.head = datagram, .payload = std::string(datagram.payload), .deadline = deadline};
  held.head.payload = {};
  if (size_ + held.size() > kRoom) return false;
  size_t& of_user = sizes_[datagram.flow.user];
  if (of_user + held.size() > kRoomOfUser) return false;
  of_user += held.size();
  size_ += held.size();
  queues_[datagram.flow].push_back(std::move(held));
  return true;
}

size_t HeldDatagrams::Release(Instant now, const std::function<bool(const Datagram&)>& take) {
  size_t dropped = 0;
  for (auto it = queues_.begin(); it != queues_.end();) {
    auto& [flow, queue] = *it;
    for (; !queue.empty(); queue.pop_front()) {
      const Held& held = queue.front();
      Datagram datagram = held.head;
      datagram.payload = held.payload;
      if (now >= held.deadline) {
        ++dropped;
      } else if (!take(datagram)) {
        break;
      }
      size_ -= held.size();
      sizes_[flow.user] -= held.size();
      if (sizes_[flow.user] == 0) sizes_.erase(flow.user);
    }
    it = queue.empty() ? queues_.erase(it) : std::next(it);
  }
  return dropped;
}

}  // namespace edgeroam::agent
