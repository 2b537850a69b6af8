// Each user's latest position, in memory and in a file, for a bounded number of users. Not
// thread-safe.
//
// The file is a log: the line {"edgeroamSpool":1}, and then events as POST /v1/handovers takes
// them. It is rewritten when most of its lines are out of date. Later versions must go on reading
// it.

#ifndef EDGEROAM_AGENT_UPLINK_SPOOL_H_
#define EDGEROAM_AGENT_UPLINK_SPOOL_H_

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "handover/event.h"

namespace edgeroam::agent {

class Spool {
 public:
  // An operator stores positions a while after it takes them. If it is killed first, its successor
  // needs them again.
  static constexpr std::chrono::minutes kKeptOnceSent{5};

  struct Item {
    uint64_t number = 0;
    handover::Event event;
  };

  // Takes users' names, and says which are worth keeping.
  using Sieve = std::function<std::vector<bool>(const std::vector<std::string>&)>;

  // All that the file has counts as unsent. Throws InputError if it is not a spool of a version
  // that this one knows, and std::system_error if it cannot be written.
  Spool(std::string path, size_t capacity, Sieve known);

  // Returns how many unsent positions were dropped to make room: those of unknown users, and then
  // the oldest. If the file cannot be written it throws std::system_error, and keeps them in
  // memory.
  size_t Add(std::span<const handover::Event> events);
  // Whether Add would drop no unsent position of a known user.
  bool HasRoomFor(std::span<const handover::Event> events) const;

  std::vector<Item> Unsent(size_t limit) const;  // oldest first
  size_t unsent() const { return unsent_.size(); }
  // Has no effect on a user who has moved on since.
  void MarkSent(const Item& item, Instant now);
  void MarkAllUnsent();
  // Forgets what was sent long enough ago. Throws std::system_error.
  void Expire(Instant now);

 private:
  struct Slot {
    Item item;
    Instant sent;
  };

  bool Keep(const handover::Event& event);
  bool IsLate(const handover::Event& event, const Slot& slot) const;
  bool Put(const handover::Event& event);
  size_t MakeRoom();
  void Rewrite();

  const std::string path_;
  const size_t capacity_;
  const Sieve known_;
  uint64_t last_number_ = 0;
  std::map<std::string, Slot> slots_;       // by user, with more for its addresses and route
  std::map<uint64_t, const Slot*> unsent_;  // by number
  size_t lines_ = 0;
  bool damaged_ = false;  // the last write failed, perhaps in the middle of a line
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_UPLINK_SPOOL_H_
