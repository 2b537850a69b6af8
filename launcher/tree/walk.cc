#include "tree/walk.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstring>

namespace edgeroam::launcher {
namespace {

constexpr size_t kListingSize = 4096;

void Unlink(int folder, const std::string& name, int flags, std::string_view path) {
  if (unlinkat(folder, name.c_str(), flags) == 0 || errno == ENOENT) return;
  // It has a mount in it, which the runtime may have put into folders that are not ours.
  if (flags == AT_REMOVEDIR && (errno == ENOTEMPTY || errno == EACCES)) return;
  Fail("remove", path);
}

}  // namespace

Walk::Walk(int top, std::string path, Node::Use use) : use_(use), path_(std::move(path)) {
  levels_.push_back({.folder = Node::Reopen(top, path_), .path_size = path_.size()});
}

bool Walk::Next() {
  while (NextName()) {
    if (name_ == "." || name_ == "..") continue;
    if (!path_.empty()) path_ += '/';
    path_ += name_;
    const std::optional<Status> status = StatusOf(folder().fd(), name_, path_);
    if (!status || status->is_mount) continue;
    status_ = *status;
    if (!BelongsToTheFileSystem()) return true;
  }
  return false;
}

bool Walk::Enter() {
  if (levels_.size() > kDeepestFolder) {
    throw std::runtime_error("folders are nested more than " + std::to_string(kDeepestFolder) +
                             " deep at " + Printable(path_));
  }
  std::optional<Node> inner = Node::Open(folder().fd(), name_, status_, use_, path_);
  if (!inner) return false;
  levels_.push_back({.folder = std::move(*inner), .name = name_, .path_size = path_.size()});
  return true;
}

bool Walk::Leave() {
  if (levels_.size() == 1) return false;
  name_ = levels_.back().name;
  path_.resize(levels_.back().path_size);
  levels_.pop_back();
  return true;
}

bool Walk::NextName() {
  Level& level = levels_.back();
  path_.resize(level.path_size);
  if (level.position == level.listing.size()) {
    level.listing.resize(kListingSize);
    const ssize_t size = getdents64(level.folder.fd(), level.listing.data(), kListingSize);
    if (size < 0 && errno != ENOENT) Fail("list", path_);
    level.listing.resize(size > 0 ? size : 0);
    level.position = 0;
    if (level.listing.empty()) return false;
  }
  const char* entry = &level.listing[level.position];
  uint16_t length = 0;
  std::memcpy(&length, entry + offsetof(dirent64, d_reclen), sizeof length);
  name_ = entry + offsetof(dirent64, d_name);
  level.position += length;
  return true;
}

bool Walk::BelongsToTheFileSystem() const {
  return path_ == "lost+found" && status_.type == S_IFDIR &&
         faccessat(folder().fd(), name_.c_str(), R_OK, 0) != 0;
}

void EmptyFolder(int folder, const std::string& path) {
  for (Walk walk(folder, path, Node::Use::kWrite);;) {
    if (!walk.Next()) {
      if (!walk.Leave()) return;
      Unlink(walk.folder().fd(), walk.name(), AT_REMOVEDIR, walk.path());
    } else if (walk.status().type == S_IFDIR) {
      walk.Enter();
    } else {
      Unlink(walk.folder().fd(), walk.name(), 0, walk.path());
    }
  }
}

void RemoveEntry(int folder, const std::string& name, const std::string& path) {
  const std::optional<Status> status = StatusOf(folder, name, path);
  if (!status || status->is_mount) return;
  if (status->type != S_IFDIR) {
    Unlink(folder, name, 0, path);
  } else if (const auto inner = Node::Open(folder, name, *status, Node::Use::kWrite, path)) {
    EmptyFolder(inner->fd(), path);
    Unlink(folder, name, AT_REMOVEDIR, path);
  }
}

void CheckReadable(int directory, const std::function<void()>& check) {
  for (Walk walk(directory, "", Node::Use::kRead);; check()) {
    if (!walk.Next()) {
      if (!walk.Leave()) return;
    } else if (walk.status().type == S_IFDIR) {
      walk.Enter();
    } else if (walk.status().type == S_IFREG) {
      Node::Open(walk.folder().fd(), walk.name(), walk.status(), Node::Use::kRead, walk.path());
    }
  }
}

}  // namespace edgeroam::launcher
