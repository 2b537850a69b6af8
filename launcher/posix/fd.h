// File descriptors, and the errors of the calls that use them. Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_POSIX_FD_H_
#define EDGEROAM_LAUNCHER_POSIX_FD_H_

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace edgeroam::launcher {

class Fd {
 public:
  Fd() = default;
  explicit Fd(int number) : number_(number) {}
  Fd(Fd&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Fd& operator=(Fd&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Fd();

  int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_ = -1;
};

// A call to the system has failed. The message is one line, and fit to show to the user.
class SystemError : public std::runtime_error {
 public:
  SystemError(int code, std::string_view verb, std::string_view object);

  bool disk_is_full() const;

 private:
  int code_;
};

// Throws a SystemError for errno, as in "cannot VERB OBJECT: Permission denied".
[[noreturn]] void Fail(std::string_view verb, std::string_view object);

// One line of ASCII, without the middle of a text that is too long.
std::string Printable(std::string_view text, size_t longest = 160);

// Up to 4 KB of a file. Empty if it cannot be read.
std::string ReadSmallFile(const std::string& path);

// These throw SystemError, naming `object`. A read is short only at the end of the file.
size_t ReadAt(int file, char* into, size_t size, uint64_t offset, std::string_view object);
void WriteAt(int file, std::string_view bytes, uint64_t offset, std::string_view object);

uint64_t RandomNumber();

// A line in the container's log.
void Log(std::string_view message);

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_POSIX_FD_H_
