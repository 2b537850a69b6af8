#include "backup/scratch_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace edgeroam::agent {
namespace {

constexpr const char* kScratchName = "the agent's scratch file for a backup";
constexpr size_t kScratchPiece = 128 << 10;

// O_TMPFILE would do, but not every file system has it.
int OpenNameless(const std::string& directory) {
  std::string path = directory + "/backup.XXXXXX";
  const int number = mkostemp(path.data(), O_CLOEXEC);
  if (number >= 0) unlink(path.c_str());
  return number;
}

}  // namespace

ScratchFile::ScratchFile(const std::string& directory)
    : file_(OpenNameless(directory), kScratchName) {}

void ScratchFile::Append(std::string_view bytes) {
  file_.WriteAll(bytes, kScratchName);
  size_ += bytes.size();
}

size_t ScratchFile::Read(size_t offset, std::span<char> buffer) const {
  const ssize_t size = pread(file_.get(), buffer.data(), buffer.size(), static_cast<off_t>(offset));
  if (size < 0) ThrowErrno(kScratchName);
  return static_cast<size_t>(size);
}

Source ScratchFile::Range(size_t begin, size_t end) const {
  return [this, begin, end, buffer = std::string(kScratchPiece, '\0')]() mutable {
    const size_t size = Read(begin, std::span(buffer).first(std::min(buffer.size(), end - begin)));
    begin += size;
    return std::string_view(buffer.data(), size);
  };
}

}  // namespace edgeroam::agent
