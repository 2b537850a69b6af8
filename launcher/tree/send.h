// Writes a directory as one pass of a stream. The directory may change meanwhile: the result is
// then a mixture, which the next pass puts right. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_SEND_H_
#define EDGEROAM_LAUNCHER_TREE_SEND_H_

#include <functional>
#include <memory>
#include <string>

#include "tree/format.h"
#include "tree/index.h"

namespace edgeroam::launcher {

struct PassOrder {
  int directory = -1;
  std::string spill_folder;
  Index* base = nullptr;  // what the receiver has; null for nothing
  // Called between files and between reads. It may throw to end the pass.
  std::function<void()> check = [] {};
};

// Returns the base for a later pass. Throws std::runtime_error.
std::unique_ptr<Index> SendPass(const PassOrder& order, StreamWriter& stream);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_SEND_H_
