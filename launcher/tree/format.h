// The stream that carries a directory. Backups keep it for years, so every later launcher must
// read this version. Thread-compatible.
//
// A number is 8 bytes, least significant first. A text is its length as a number, and its bytes. A
// name is a text of 1 to 255 bytes without '/' or NUL, and is neither "." nor "..".
//
//   stream      "edgeroam directory\n", version (1), base, pass..., 'Z', at rest
//   base        1 if it changes an earlier copy, or 0 if it starts from an empty directory
//   at rest     1 if nothing was writing during the last pass, or else 0
//   pass        'P', entry..., 'U', attributes         the directory itself
//   entry       'D', name, entry..., 'U', attributes   a folder, which keeps what it had
//               'F', name, size, part..., 'C', attributes    a new file, which starts as one hole
//               'M', name, size, part..., 'C', attributes    changes to the file that is there
//               'S', name, target (a text), attributes       a symbolic link
//               'Q', name, attributes                        a FIFO
//               'L', name, path (a text)      a hard link to an earlier entry, from the top
//               'R', name                     removes the entry, with all that is in it
//   part        'B', offset, length, bytes
//               'H', offset, length           a hole
//   attributes  mode, user, group, and the times of access and of modification, each as seconds
//               since 1970 (signed) and nanoseconds
//
// An entry replaces whatever else has its name, and each pass changes the result of the one
// before. There is neither compression nor a checksum, because agents add both.

#ifndef EDGEROAM_LAUNCHER_TREE_FORMAT_H_
#define EDGEROAM_LAUNCHER_TREE_FORMAT_H_

#include <sys/types.h>

#include <cstdint>
#include <ctime>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace edgeroam::launcher {

enum class Tag : char {
  kPass = 'P',
  kFolder = 'D',
  kUp = 'U',
  kFile = 'F',
  kChangedFile = 'M',
  kBytes = 'B',
  kHole = 'H',
  kClose = 'C',
  kSymlink = 'S',
  kFifo = 'Q',
  kHardLink = 'L',
  kRemove = 'R',
  kEnd = 'Z',
};

struct Attributes {
  mode_t mode = 0;  // without the type
  uid_t user = 0;
  gid_t group = 0;
  timespec accessed{};
  timespec modified{};
};

// The stream is not one that a launcher wrote, or it breaks off.
class BadStream : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using Sink = std::function<void(std::string_view)>;
// Returns how much it has put into the buffer, and 0 at the end.
using Source = std::function<size_t(std::span<char>)>;

class StreamWriter {
 public:
  explicit StreamWriter(Sink sink) : sink_(std::move(sink)) {}

  void Begin(bool is_delta);
  // Flushes too.
  void End(bool at_rest);
  void Flush();

  void Put(Tag tag);
  void Put(const Attributes& attributes);
  void PutNumber(uint64_t number);
  void PutText(std::string_view text);
  void PutBytes(std::string_view bytes);

 private:
  Sink sink_;
  std::string buffer_;
};

// All of these throw BadStream, and whatever the source throws.
class StreamReader {
 public:
  // Reads as far as the first pass.
  explicit StreamReader(Source source);

  bool is_delta() const { return is_delta_; }
  // After Tag::kEnd. Returns whether the copy was made at rest.
  bool End();

  Tag GetTag() { return static_cast<Tag>(GetSome(1).front()); }
  Attributes GetAttributes();
  uint64_t GetNumber(uint64_t most);
  // One without NUL.
  std::string GetText(size_t longest);
  std::string GetName();
  // At least one byte. They last until the next call.
  std::string_view GetSome(uint64_t most);

 private:
  std::string GetExactly(size_t size);

  Source source_;
  std::vector<char> buffer_;
  std::string_view unread_;
  bool is_delta_ = false;
};

// Throws BadStream unless it is the name of an entry in a folder.
void CheckName(std::string_view name);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_FORMAT_H_
