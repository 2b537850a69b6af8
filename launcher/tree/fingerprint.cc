#include "tree/fingerprint.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>

#include <initializer_list>

namespace edgeroam::launcher {
namespace {

bool TracksMappings(int directory) {
  struct statfs facts{};
  if (fstatfs(directory, &facts) != 0) return false;
  const auto type = static_cast<uint32_t>(facts.f_type);
  return type == EXT4_SUPER_MAGIC || type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC;
}

bool TickIsOver(const timespec& changed) {
  timespec now{};
  clock_gettime(CLOCK_REALTIME_COARSE, &now);
  // Without nanoseconds, the file system may count whole seconds.
  if (changed.tv_nsec == 0 || now.tv_sec != changed.tv_sec) return now.tv_sec > changed.tv_sec;
  return now.tv_nsec > changed.tv_nsec;
}

bool HasNoWriter(int file) {
  return fcntl(file, F_SETLEASE, F_RDLCK) == 0 && fcntl(file, F_SETLEASE, F_UNLCK) == 0;
}

Digest DigestOfNumbers(std::initializer_list<uint64_t> numbers, uint64_t seed) {
  return Digest::Of(
      {reinterpret_cast<const char*>(numbers.begin()), numbers.size() * sizeof(uint64_t)}, seed);
}

uint64_t Nanoseconds(const timespec& time) {
  return (static_cast<uint64_t>(time.tv_sec) * 1'000'000'000) + time.tv_nsec;
}

}  // namespace

Fingerprints::Fingerprints(int directory, uint64_t seed)
    : seed_(seed), tracks_mappings_(TracksMappings(directory)) {}

Digest Fingerprints::Of(const Status& status) const {
  return DigestOfNumbers({status.device, status.inode, status.size, Nanoseconds(status.changed),
                          Nanoseconds(status.attributes.modified), status.attributes.mode,
                          status.attributes.user, status.attributes.group},
                         seed_);
}

Digest Fingerprints::ToKeep(const Status& status, int file) const {
  const bool reliable =
      tracks_mappings_ && TickIsOver(status.changed) && (file < 0 || HasNoWriter(file));
  return reliable ? Of(status) : Digest();
}

Digest Fingerprints::IdentityOf(const Status& status) const {
  return DigestOfNumbers({status.device, status.inode}, seed_);
}

}  // namespace edgeroam::launcher
