#include "supervisor/turn.h"

#include "supervisor/supervisor.h"

namespace edgeroam::launcher {

Turn::Turn(Queue& queue, const Socket& socket, int64_t epoch, bool is_backup)
    : queue_(queue), socket_(socket) {
  std::unique_lock lock(queue_.mutex_);
  if (!is_backup) {
    queue_.latest_epoch_ = std::max(queue_.latest_epoch_, epoch);
  } else if (queue_.holder_ || queue_.waiting_ > 0) {
    throw Refusal(409, "another copy is under way");
  }
  while (queue_.holder_ && epoch == queue_.latest_epoch_) {
    queue_.holder_->over_ = true;
    queue_.holder_->socket_.Abort();
    ++queue_.waiting_;
    queue_.freed_.wait(lock);
    --queue_.waiting_;
  }
  if (!is_backup && epoch < queue_.latest_epoch_) {
    throw Refusal(409, "epoch " + std::to_string(epoch) + " is over: a later transfer has begun");
  }
  queue_.holder_ = this;
}

Turn::~Turn() {
  const std::scoped_lock lock(queue_.mutex_);
  queue_.holder_ = nullptr;
  queue_.freed_.notify_all();
}

}  // namespace edgeroam::launcher
