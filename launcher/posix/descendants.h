// Acts on all the processes below this one, whatever session they have moved to. They are found in
// /proc, and somebody else has to reap them. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_POSIX_DESCENDANTS_H_
#define EDGEROAM_LAUNCHER_POSIX_DESCENDANTS_H_

#include <sys/types.h>

#include <vector>

#include "posix/patience.h"

namespace edgeroam::launcher {

// Sends `signal` once to each process that is or becomes a child of this one, and leaves it to end
// its own. Returns whether none was left before the patience was over.
bool EndDescendants(int signal, const Patience& patience);
// Kills them all, and returns when none is left.
void KillDescendants();

// While it exists, no descendant runs or is in the middle of a call to the system.
class Freeze {
 public:
  // Throws std::runtime_error, having let them all go on, if some will not stop.
  explicit Freeze(const Patience& patience);
  Freeze(const Freeze&) = delete;
  Freeze& operator=(const Freeze&) = delete;
  ~Freeze() { Thaw(); }

 private:
  // Returns whether all were at rest already.
  bool StopMore();
  void Thaw();

  std::vector<pid_t> stopped_;  // parents before their children
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_POSIX_DESCENDANTS_H_
