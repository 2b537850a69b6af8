// A hash table from digests to numbers, of any size in a fixed amount of memory. All throw
// SystemError. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_DIGEST_TABLE_H_
#define EDGEROAM_LAUNCHER_TREE_DIGEST_TABLE_H_

#include <optional>
#include <string>
#include <string_view>

#include "tree/spill_file.h"

namespace edgeroam::launcher {

struct Digest {
  // XXH3. The seed is random, so that whoever writes the files cannot choose a collision.
  static Digest Of(std::string_view bytes, uint64_t seed);

  bool operator==(const Digest&) const = default;

  uint64_t high = 0;
  uint64_t low = 0;
};

class DigestTable {
 public:
  DigestTable(const std::string& folder, size_t memory)
      : folder_(folder), memory_(memory), slots_(folder, memory) {}

  std::optional<uint64_t> Find(const Digest& key);
  // The key must be new.
  void Add(const Digest& key, uint64_t value);

 private:
  struct Slot {
    Digest key;
    uint64_t value_and_one = 0;  // 0 if it is free
  };

  // The offset of the key's slot, or of the free one that it would get.
  uint64_t Place(const Digest& key);
  void Grow();

  std::string folder_;
  size_t memory_;
  SpillFile slots_;
  unsigned bits_ = 8;
  uint64_t count_ = 0;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_DIGEST_TABLE_H_
