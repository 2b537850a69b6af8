#include "posix/output.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <array>

namespace edgeroam::launcher {
namespace {

constexpr size_t kKeptOutput = 1024;
// Enough to empty a pipe, and an end to reading from a writer that never pauses.
constexpr int kMostReads = 64;

}  // namespace

Output::Output(int copy_to) : copy_to_(copy_to), closing_(eventfd(0, EFD_CLOEXEC)) {
  std::array<int, 2> ends{};
  if (!closing_ || pipe2(ends.data(), O_CLOEXEC) != 0) Fail("make", "a pipe");
  read_end_ = Fd(ends[0]);
  write_end_ = Fd(ends[1]);
  fcntl(read_end_.get(), F_SETFL, O_NONBLOCK);
  reader_ = std::thread(&Output::Follow, this);
}

Output::~Output() {
  eventfd_write(closing_.get(), 1);
  reader_.join();
  for (int reads = 0; reads < kMostReads && ReadSome(); ++reads) {
  }
}

std::string Output::Quote() {
  for (int reads = 0; reads < kMostReads && ReadSome(); ++reads) {
  }
  const std::scoped_lock lock(mutex_);
  std::string_view text = tail_;
  text = text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
  text.remove_prefix(text.find_last_of("\r\n") + 1);
  return text.empty() ? "" : ": " + Printable(text);
}

bool Output::ReadSome() {
  const std::scoped_lock lock(mutex_);
  std::array<char, 16384> buffer{};
  const ssize_t size = read(read_end_.get(), buffer.data(), buffer.size());
  if (size <= 0) return false;
  std::string_view bytes(buffer.data(), size);
  tail_ += bytes;
  if (tail_.size() > kKeptOutput) tail_.erase(0, tail_.size() - kKeptOutput);
  while (copy_to_ >= 0 && !bytes.empty()) {
    const ssize_t written = write(copy_to_, bytes.data(), bytes.size());
    if (written <= 0) break;
    bytes.remove_prefix(written);
  }
  return true;
}

void Output::Follow() {
  std::array<pollfd, 2> watched{{{read_end_.get(), POLLIN, 0}, {closing_.get(), POLLIN, 0}}};
  while (watched[1].revents == 0) {
    if (poll(watched.data(), watched.size(), -1) > 0) ReadSome();
  }
}

}  // namespace edgeroam::launcher
