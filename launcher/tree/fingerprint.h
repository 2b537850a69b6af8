// Tells whether a file is sure to be unchanged for as long as its status is. Three kinds of write
// leave the status as it was, and a file that could get one has to be read again:
//
//   - a second one within a tick of the file system's clock;
//   - one through a mapping whose page is dirty already, or one that is still under way. Both need
//     the file to be open for writing, and then the kernel refuses a lease on it;
//   - any write through a mapping, on a file system that does not track those, such as tmpfs.
//
// Thread-safe. The program must block or ignore SIGIO, which says that a lease is wanted back.

#ifndef EDGEROAM_LAUNCHER_TREE_FINGERPRINT_H_
#define EDGEROAM_LAUNCHER_TREE_FINGERPRINT_H_

#include "tree/digest_table.h"
#include "tree/node.h"

namespace edgeroam::launcher {

class Fingerprints {
 public:
  Fingerprints(int directory, uint64_t seed);

  Digest Of(const Status& status) const;
  // The same, or zero if it is not to be relied on. Call it before reading the content. `file` is
  // open for reading, or -1 for what is not a regular file.
  Digest ToKeep(const Status& status, int file) const;
  // What all the names of one file share.
  Digest IdentityOf(const Status& status) const;

 private:
  const uint64_t seed_;
  const bool tracks_mappings_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_TREE_FINGERPRINT_H_
