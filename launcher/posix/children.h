// Starts processes, and collects the statuses of those and of the orphans that they leave.
// Thread-safe. A program has one, and calls Reap for each SIGCHLD.

#ifndef EDGEROAM_LAUNCHER_POSIX_CHILDREN_H_
#define EDGEROAM_LAUNCHER_POSIX_CHILDREN_H_

#include <sys/types.h>

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "posix/patience.h"

namespace edgeroam::launcher {

// How a process ended.
struct Ending {
  // As a shell or a container runtime gives it: 128 and the number, for a signal.
  int code() const;
  // As in "exited with status 1".
  std::string Describe() const;

  int wait_status = 0;
};

class Children {
 public:
  struct Child {
    pid_t pid = 0;
    std::optional<Ending> ending;  // under the lock
  };
  using Handle = std::shared_ptr<Child>;

  // -1 leaves the launcher's own.
  struct Streams {
    int input = -1;
    int output = -1;
    int errors = -1;
  };

  Children();

  // In a session of its own, with no signal blocked or ignored. Throws SystemError.
  Handle Spawn(std::vector<std::string> command, const Streams& streams);
  void Reap();

  std::optional<Ending> EndingOf(const Handle& child) const;
  // Empty if it still runs when the patience is over.
  std::optional<Ending> Await(const Handle& child, const Patience& patience) const;
  // These two do nothing once it has ended.
  void Signal(const Handle& child, int signal) const;
  void KillGroup(const Handle& child) const;

 private:
  // By name, because an import may replace the folder that the launcher was started in.
  std::string working_directory_;
  mutable std::mutex mutex_;
  mutable std::condition_variable reaped_;
  std::map<pid_t, Handle> running_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_POSIX_CHILDREN_H_
