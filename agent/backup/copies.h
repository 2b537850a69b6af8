// How an instance's backups are named in a bucket, and which to restore and to delete. Pure
// functions.
//
// A copy is one Zstandard frame of what the export hook sent, cut into objects:
//
//   PREFIX/NAMESPACE/SERVICE/USER/CREATED-EPOCH-MADE.PART-of-PARTS.zst
//
// The numbers are padded, so that names sort from old to new. CREATED and EPOCH say which holder
// made the copy. They come first, so that a holder which was given up cannot make the newest one,
// whatever its clock says. CREATED is in Unix seconds, and MADE in milliseconds.

#ifndef EDGEROAM_AGENT_BACKUP_COPIES_H_
#define EDGEROAM_AGENT_BACKUP_COPIES_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/clock.h"

namespace edgeroam::agent {

struct CopyId {
  int64_t created = 0;
  int64_t epoch = 0;
  Time made;

  auto operator<=>(const CopyId&) const = default;
};

struct StoredCopy {
  CopyId id;
  std::vector<std::string> keys;  // in order
  bool whole = false;
};

// With a slash at its end. The namespace is always the third name from there, so no prefix makes
// one namespace's folder another's.
std::string FolderOf(const std::string& prefix, const std::string& instance_key);

// `part` counts from 1.
std::string KeyOf(const std::string& folder, const CopyId& id, size_t part, size_t parts);

// Newest first. Keys of any other form are passed over.
std::vector<StoredCopy> CopiesAmong(const std::string& folder, std::span<const std::string> keys);

// The keys of all but the newest `keep` whole copies, and of any newer one that may be on its way.
std::vector<std::string> KeysToPrune(std::span<const StoredCopy> copies, int keep);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_BACKUP_COPIES_H_
