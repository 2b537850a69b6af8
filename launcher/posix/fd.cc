#include "posix/fd.h"

#include <fcntl.h>
#include <sys/random.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

namespace edgeroam::launcher {
namespace {

bool MeansFull(int code) { return code == ENOSPC || code == EDQUOT; }

std::string Describe(int code, std::string_view verb, std::string_view object) {
  const std::string what =
      "cannot " + std::string(verb) + " " + (object.empty() ? "the directory" : Printable(object));
  return MeansFull(code) ? "the disk is full: " + what
                         : what + ": " + std::generic_category().message(code);
}

}  // namespace

Fd::~Fd() {
  const int earlier = errno;
  if (number_ >= 0) close(number_);
  errno = earlier;
}

SystemError::SystemError(int code, std::string_view verb, std::string_view object)
    : std::runtime_error(Describe(code, verb, object)), code_(code) {}

bool SystemError::disk_is_full() const { return MeansFull(code_); }

void Fail(std::string_view verb, std::string_view object) {
  const int code = errno;
  throw SystemError(code, verb, object);
}

std::string Printable(std::string_view text, size_t longest) {
  std::string line(text);
  if (line.size() > longest) line.replace(longest / 2, line.size() - longest, "...");
  for (char& c : line) {
    if (c == '\t') c = ' ';
    if (c < ' ' || c > '~') c = '?';
  }
  return line;
}

std::string ReadSmallFile(const std::string& path) {
  const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string text(4096, '\0');
  const ssize_t size = file ? read(file.get(), text.data(), text.size()) : 0;
  text.resize(size > 0 ? size : 0);
  return text;
}

size_t ReadAt(int file, char* into, size_t size, uint64_t offset, std::string_view object) {
  size_t done = 0;
  while (done < size) {
    const ssize_t got = pread(file, into + done, size - done, static_cast<off_t>(offset + done));
    if (got < 0) Fail("read", object);
    if (got == 0) break;
    done += got;
  }
  return done;
}

void WriteAt(int file, std::string_view bytes, uint64_t offset, std::string_view object) {
  while (!bytes.empty()) {
    const ssize_t put = pwrite(file, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (put < 0) Fail("write", object);
    bytes.remove_prefix(put);
    offset += put;
  }
}

uint64_t RandomNumber() {
  uint64_t number = 0;
  if (getrandom(&number, sizeof number, 0) < 0) Fail("get", "a random number");
  return number;
}

void Log(std::string_view message) {
  const std::string line = "edgeroam-launcher: " + std::string(message) + "\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, line.data(), line.size());
}

}  // namespace edgeroam::launcher
