// Goes through a folder and those in it, depth first, in memory that depends only on the depth. It
// passes over mounts. All throw std::runtime_error. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_WALK_H_
#define EDGEROAM_LAUNCHER_TREE_WALK_H_

#include <string>
#include <vector>

#include "tree/node.h"

namespace edgeroam::launcher {

// Each level takes a descriptor.
inline constexpr size_t kDeepestFolder = 400;

class Walk {
 public:
  // `path` is that of `top`, for messages, and is empty for the directory itself.
  Walk(int top, std::string path, Node::Use use);

  // Moves to the next entry of the present folder. Returns false at its end.
  bool Next();
  // Goes into the entry. Returns false if it is no longer a folder.
  bool Enter();
  // Goes back up, to the entry of the folder that it leaves. Returns false at the top.
  bool Leave();

  const Node& folder() const { return levels_.back().folder; }
  const std::string& name() const { return name_; }
  const std::string& path() const { return path_; }
  // After Next.
  const Status& status() const { return status_; }

 private:
  struct Level {
    Node folder;
    std::string name;
    size_t path_size = 0;
    std::vector<char> listing;  // as from getdents64
    size_t position = 0;
  };

  bool NextName();
  bool BelongsToTheFileSystem() const;

  const Node::Use use_;
  std::vector<Level> levels_;
  std::string name_;
  std::string path_;
  Status status_;
};

// These two leave mounts, and the folders that lead to them.
void EmptyFolder(int folder, const std::string& path = "");
void RemoveEntry(int folder, const std::string& name, const std::string& path);

// Throws for the first file or folder that a copy could not open. `check` may throw to end it.
void CheckReadable(int directory, const std::function<void()>& check);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_WALK_H_
