// What the receiver of a pass has once it has applied it, whatever the directory did meanwhile. It
// takes a fixed amount of memory. All throw SystemError. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_INDEX_H_
#define EDGEROAM_LAUNCHER_TREE_INDEX_H_

#include <optional>
#include <string>

#include "tree/digest_table.h"
#include "tree/spill_file.h"

namespace edgeroam::launcher {

class Index {
 public:
  // A stretch of a file's data within one block. The rest of the file is holes.
  struct Piece {
    uint64_t end() const { return offset + length; }
    bool operator==(const Piece&) const = default;

    uint64_t offset = 0;
    uint64_t length = 0;
    Digest digest;
  };

  struct Entry {
    uint64_t type = 0;  // as S_IFREG, or 0 for a further name of an earlier entry
    // Of its status. Zero if it could change and keep that status.
    Digest fingerprint;
    uint64_t count = 0;    // of a file's pieces, or of a folder's entries
    uint64_t content = 0;  // the position of the first of those pieces, or the last of the entries
    uint64_t sibling = 0;  // the position of the entry before it in its folder
  };

  // `folder` is for what does not fit in memory.
  Index(const std::string& folder, uint64_t seed);

  uint64_t seed() const { return seed_; }
  // The directory itself has the key Digest().
  Digest KeyOf(const Digest& folder, std::string_view name) const;

  // The position of whatever is added next.
  uint64_t end() const { return log_.size(); }
  void Add(const Piece& piece) { log_.Set(end(), piece); }
  void Add(const Digest& key, std::string_view name, const Entry& entry);

  std::optional<Entry> Find(const Digest& key);
  Entry EntryAt(uint64_t position) { return log_.Get<Entry>(position); }
  std::string NameAt(uint64_t position);
  Piece PieceOf(const Entry& file, uint64_t number);

 private:
  uint64_t seed_;
  SpillFile log_;
  DigestTable positions_;
};

// The first path of each file that has several.
class FirstPaths {
 public:
  explicit FirstPaths(const std::string& folder);

  std::optional<std::string> Find(const Digest& file);
  void Add(const Digest& file, std::string_view path);

 private:
  SpillFile paths_;
  DigestTable positions_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_INDEX_H_
