// Something for each flow, within limits. To make room, it forgets the flow that has been silent
// for longest: one of the same user's, if that has its share. Not thread-safe.

#ifndef EDGEROAM_AGENT_RELAY_FLOW_TABLE_H_
#define EDGEROAM_AGENT_RELAY_FLOW_TABLE_H_

#include <algorithm>
#include <list>
#include <map>

#include "base/clock.h"
#include "relay/datagram.h"

namespace edgeroam::agent {

struct FlowLimits {
  size_t all = 16'384;
  size_t of_user = 256;
  Duration silence = std::chrono::minutes(2);  // the least that RFC 4787 allows a NAT
};

template <typename T>
class FlowTable {
 public:
  explicit FlowTable(FlowLimits limits = {}) : limits_(limits) {}

  // Both count as a sign of life. The values stay where they are until they are forgotten.
  T* Find(const Flow& flow, Instant now) {
    const auto found = by_flow_.find(flow);
    if (found == by_flow_.end()) return nullptr;
    by_age_.splice(by_age_.end(), by_age_, found->second);
    found->second->heard = now;
    return &found->second->value;
  }
  T& FindOrAdd(const Flow& flow, Instant now) {
    if (T* found = Find(flow, now)) return *found;
    MakeRoom(flow.user);
    const auto added = by_age_.emplace(by_age_.end(), flow, now);
    by_flow_.emplace(flow, added);
    return added->value;
  }

  void Expire(Instant now) {
    while (!by_age_.empty() && now - by_age_.front().heard >= limits_.silence) {
      Erase(by_age_.begin());
    }
  }
  size_t size() const { return by_age_.size(); }

 private:
  struct Row {
    Row(Flow its_flow, Instant now) : flow(std::move(its_flow)), heard(now) {}

    Flow flow;
    Instant heard;
    T value{};
  };
  using Position = std::list<Row>::iterator;

  void MakeRoom(const std::string& user) {
    size_t count = 0;
    Position oldest;
    for (auto it = by_flow_.lower_bound({.user = user});
         it != by_flow_.end() && it->first.user == user; ++it) {
      if (count++ == 0 || it->second->heard < oldest->heard) oldest = it->second;
    }
    if (count >= limits_.of_user) Erase(oldest);
    if (size() >= limits_.all) Erase(by_age_.begin());
  }
  void Erase(Position row) {
    by_flow_.erase(row->flow);
    by_age_.erase(row);
  }

  const FlowLimits limits_;
  std::list<Row> by_age_;
  std::map<Flow, Position> by_flow_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_RELAY_FLOW_TABLE_H_
