// Bytes of any length in a fixed amount of memory. What does not fit goes to a file without a
// name, so a small one needs no room on the disk. All throw SystemError. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_TREE_SPILL_FILE_H_
#define EDGEROAM_LAUNCHER_TREE_SPILL_FILE_H_

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "posix/fd.h"

namespace edgeroam::launcher {

class SpillFile {
 public:
  SpillFile(std::string folder, size_t memory);

  uint64_t size() const { return size_; }
  // What was never written reads as zeros.
  void Read(uint64_t offset, char* into, size_t size);
  void Write(uint64_t offset, std::string_view bytes);
  void Append(std::string_view bytes) { Write(size_, bytes); }

  template <typename T>
  T Get(uint64_t offset) {
    static_assert(std::is_trivially_copyable_v<T>);
    T value;
    Read(offset, reinterpret_cast<char*>(&value), sizeof value);
    return value;
  }

  template <typename T>
  void Set(uint64_t offset, const T& value) {
    static_assert(std::has_unique_object_representations_v<T>);
    Write(offset, {reinterpret_cast<const char*>(&value), sizeof value});
  }

 private:
  static constexpr size_t kPageSize = 4096;

  struct Page {
    uint64_t number = UINT64_MAX;
    bool dirty = false;
    std::array<char, kPageSize> bytes{};
  };

  Page& Load(uint64_t number);

  std::string folder_;
  std::vector<std::unique_ptr<Page>> pages_;  // each at its number, modulo their count
  Fd file_;
  uint64_t size_ = 0;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_SPILL_FILE_H_
