// Applies a stream to a directory. Whatever the stream says, nothing outside the directory is
// touched: each name is one step from an open folder, and no step follows a symbolic link or
// enters a mount. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_RECEIVE_H_
#define EDGEROAM_LAUNCHER_TREE_RECEIVE_H_

#include "tree/format.h"

namespace edgeroam::launcher {

enum class TopAttributes : uint8_t { kSet, kLeave };

// Empties the directory first, unless the stream is a delta. Returns whether the copy was made at
// rest. Throws std::runtime_error, and then leaves a part of the copy.
bool Receive(StreamReader& stream, int directory, TopAttributes top);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_RECEIVE_H_
