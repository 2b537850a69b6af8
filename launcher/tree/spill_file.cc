#include "tree/spill_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

namespace edgeroam::launcher {
namespace {

constexpr std::string_view kSpillName = "the launcher's working files";

}  // namespace

SpillFile::SpillFile(std::string folder, size_t memory)
    : folder_(std::move(folder)), pages_(std::max<size_t>(1, memory / kPageSize)) {}

void SpillFile::Read(uint64_t offset, char* into, size_t size) {
  while (size > 0) {
    const size_t start = offset % kPageSize;
    const size_t some = std::min(size, kPageSize - start);
    into = std::copy_n(&Load(offset / kPageSize).bytes[start], some, into);
    offset += some;
    size -= some;
  }
}

void SpillFile::Write(uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    Page& page = Load(offset / kPageSize);
    const size_t start = offset % kPageSize;
    const size_t some = bytes.copy(&page.bytes[start], kPageSize - start);
    page.dirty = true;
    offset += some;
    bytes.remove_prefix(some);
  }
  size_ = std::max(size_, offset);
}

SpillFile::Page& SpillFile::Load(uint64_t number) {
  std::unique_ptr<Page>& page = pages_[number % pages_.size()];
  if (!page) page = std::make_unique<Page>();
  if (page->number == number) return *page;
  if (page->dirty) {
    if (!file_) {
      std::string name = folder_ + "/spill-XXXXXX";
      file_ = Fd(mkostemp(name.data(), O_CLOEXEC));
      if (!file_) Fail("write", kSpillName);
      unlink(name.c_str());
    }
    WriteAt(file_.get(), {page->bytes.data(), kPageSize}, page->number * kPageSize, kSpillName);
    page->dirty = false;
  }
  page->number = UINT64_MAX;
  page->bytes.fill(0);
  if (file_ && number * kPageSize < size_) {
    ReadAt(file_.get(), page->bytes.data(), kPageSize, number * kPageSize, kSpillName);
  }
  page->number = number;
  return *page;
}

}  // namespace edgeroam::launcher
