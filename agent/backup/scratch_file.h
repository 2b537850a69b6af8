// A file without a name, which a copy waits in between a pod and the store. It goes with this
// object, or with the process. Not thread-safe. Every call throws std::system_error.

#ifndef EDGEROAM_AGENT_BACKUP_SCRATCH_FILE_H_
#define EDGEROAM_AGENT_BACKUP_SCRATCH_FILE_H_

#include <span>
#include <string>
#include <string_view>

#include "node/files.h"
#include "state/codec.h"

namespace edgeroam::agent {

class ScratchFile {
 public:
  explicit ScratchFile(const std::string& directory);

  size_t size() const { return size_; }
  void Append(std::string_view bytes);
  // Fills `buffer` from `offset` on, and returns how much of it.
  size_t Read(size_t offset, std::span<char> buffer) const;
  // The bytes from `begin` up to `end`. This object must outlive the result.
  Source Range(size_t begin, size_t end) const;

 private:
  const Descriptor file_;
  size_t size_ = 0;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_BACKUP_SCRATCH_FILE_H_
