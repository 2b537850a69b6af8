// Looks at and opens one entry of an open folder, and never follows a symbolic link. `path` is only
// for messages. All throw SystemError. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_NODE_H_
#define EDGEROAM_LAUNCHER_TREE_NODE_H_

#include <sys/stat.h>

#include <optional>
#include <string>
#include <string_view>

#include "posix/fd.h"
#include "tree/format.h"

namespace edgeroam::launcher {

struct Status {
  mode_t type = 0;  // as S_IFREG
  Attributes attributes;
  timespec changed{};
  uint64_t device = 0;
  uint64_t inode = 0;
  uint64_t links = 0;
  uint64_t size = 0;
  bool is_mount = false;
};

// Empty if there is no such entry. The name "" stands for `folder` itself, which may be a file.
std::optional<Status> StatusOf(int folder, const std::string& name, std::string_view path);

// An open file or folder. If its own mode keeps its owner out, that is widened while it is open.
class Node {
 public:
  enum class Use : uint8_t { kRead, kWrite };

  // Empty if the entry has gone since `seen`, is of another type now, or is a mount.
  static std::optional<Node> Open(int folder, const std::string& name, const Status& seen, Use use,
                                  std::string_view path);
  // Another descriptor of an open folder, with a position of its own.
  static Node Reopen(int folder, std::string_view path);

  Node(Node&&) = default;
  Node& operator=(Node&&) = delete;
  ~Node();

  int fd() const { return fd_.get(); }
  // As it was opened, with the mode that it had.
  const Status& status() const { return status_; }
  // For a caller that sets the mode itself.
  void KeepMode() { widened_ = Fd(); }

 private:
  Node() = default;
  void Widen(int folder, const std::string& name, mode_t needed);

  Fd fd_;
  Status status_;
  Fd widened_;
  mode_t own_mode_ = 0;
  mode_t wide_mode_ = 0;
};

// Sets as many of them as this user may.
void SetAttributes(int file, const Attributes& attributes, std::string_view path);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_NODE_H_
