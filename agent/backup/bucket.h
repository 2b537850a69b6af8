// The four calls of S3 that backups need, with the bucket in the path. It follows no redirect. Not
// thread-safe. Every call throws std::runtime_error, with the store's own reason if it gave one.

#ifndef EDGEROAM_AGENT_BACKUP_BUCKET_H_
#define EDGEROAM_AGENT_BACKUP_BUCKET_H_

#include <stop_token>
#include <string>
#include <vector>

#include "backup/scratch_file.h"
#include "directory/directory.h"
#include "kube/http.h"

namespace edgeroam::agent {

// Keys hold nothing that a URL or XML would escape.
class Bucket {
 public:
  Bucket(const directory::Backup& settings, std::stop_token stop);

  std::vector<std::string> List(const std::string& prefix);
  // The store checks the bytes from `begin` up to `end` against their hash.
  void Put(const std::string& key, const ScratchFile& file, size_t begin, size_t end);
  // Appends the object to `file`.
  void Get(const std::string& key, ScratchFile& file);
  void Delete(const std::string& key);

 private:
  kube::Request Request(std::string method, const std::string& rest, const Source& body) const;
  std::string Send(const kube::Request& request, std::string_view what);

  const std::string name_;
  const std::string session_token_;
  const kube::Credentials credentials_;
  const std::stop_token stop_;
  kube::HttpClient http_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_BACKUP_BUCKET_H_
