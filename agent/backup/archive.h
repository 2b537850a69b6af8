// One instance's backups. A copy passes through a scratch file either way, so that the pod never
// waits for the store, and never sees a copy that has not been checked. Not thread-safe. Every call
// throws std::runtime_error, with a message for the service's owner.

#ifndef EDGEROAM_AGENT_BACKUP_ARCHIVE_H_
#define EDGEROAM_AGENT_BACKUP_ARCHIVE_H_

#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "backup/bucket.h"
#include "backup/copies.h"
#include "state/hooks.h"

namespace edgeroam::agent {

class Archive {
 public:
  static constexpr size_t kPartSize = 64 << 20;

  // `stop` ends the calls to the store.
  Archive(const directory::Backup& settings, const std::string& instance_key,
          std::string scratch_directory, std::stop_token stop)
      : bucket_(settings, std::move(stop)),
        folder_(FolderOf(settings.prefix, instance_key)),
        scratch_directory_(std::move(scratch_directory)),
        keep_(settings.keep) {}

  // When the newest whole copy was made.
  std::optional<Time> Latest();
  // `stop` ends the export. A copy that the pod has given whole is stored all the same.
  void Save(const Hooks& hooks, Hooks::Copy kind, const CopyId& id, const std::stop_token& stop);
  void Prune();
  // Imports the newest copy that is whole and sound, and returns when it was made. Empty if the
  // instance has never had a whole copy.
  std::optional<Time> Restore(const Hooks& hooks, const std::stop_token& stop);

 private:
  std::vector<StoredCopy> Copies() { return CopiesAmong(folder_, bucket_.List(folder_)); }

  Bucket bucket_;
  const std::string folder_;
  const std::string scratch_directory_;
  const int keep_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_BACKUP_ARCHIVE_H_
