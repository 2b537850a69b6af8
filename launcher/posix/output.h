// A pipe for a child's output, with a thread that keeps its last line. Thread-safe.

#ifndef EDGEROAM_LAUNCHER_POSIX_OUTPUT_H_
#define EDGEROAM_LAUNCHER_POSIX_OUTPUT_H_

#include <mutex>
#include <string>
#include <thread>

#include "posix/fd.h"

namespace edgeroam::launcher {

class Output {
 public:
  // All that arrives is also written to `copy_to`, unless that is -1. Throws SystemError.
  explicit Output(int copy_to = -1);
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;
  ~Output();

  // The end to give to the child.
  int fd() const { return write_end_.get(); }
  // The last line that is not blank, of all that has been written so far, after ": ". Or nothing.
  std::string Quote();

 private:
  // Returns false if the pipe is empty.
  bool ReadSome();
  void Follow();

  const int copy_to_;
  Fd read_end_;
  Fd write_end_;
  Fd closing_;
  std::mutex mutex_;
  std::string tail_;
  std::thread reader_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_POSIX_OUTPUT_H_
