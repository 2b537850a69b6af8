// Lets one transfer at a time use the directory. A newer one ends the one before, whose agent has
// gone or lost interest, but a backup gives way to all others. Thread-safe.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_TURN_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_TURN_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "web/socket.h"

namespace edgeroam::launcher {

class Turn {
 public:
  class Queue {
    friend class Turn;

    std::mutex mutex_;
    std::condition_variable freed_;
    Turn* holder_ = nullptr;
    int waiting_ = 0;
    int64_t latest_epoch_ = 0;  // of a transfer that was not a backup
  };

  // Waits until the one before has ended. Throws Refusal.
  Turn(Queue& queue, const Socket& socket, int64_t epoch, bool is_backup);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  // Another transfer waits. The socket has been aborted too.
  bool is_over() const { return over_; }

 private:
  Queue& queue_;
  const Socket& socket_;
  std::atomic<bool> over_ = false;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_TURN_H_
