#include "tree/node.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>

namespace edgeroam::launcher {
namespace {

constexpr mode_t kModeBits = 07777;
constexpr mode_t kSetIds = S_ISUID | S_ISGID;

timespec TimeOf(const statx_timestamp& time) { return {time.tv_sec, time.tv_nsec}; }

// A name for exactly the file that is open, for the calls that take no descriptor of O_PATH.
std::string NameOf(const Fd& file) { return "/proc/self/fd/" + std::to_string(file.get()); }

std::string MountOf(int file) {
  const std::string facts = ReadSmallFile("/proc/self/fdinfo/" + std::to_string(file));
  const size_t line = facts.find("mnt_id:");
  return line == std::string::npos ? "" : facts.substr(line, facts.find('\n', line) - line);
}

bool IsMount(int folder, const std::string& name, const struct statx& facts) {
  if (facts.stx_attributes_mask & STATX_ATTR_MOUNT_ROOT) {
    return (facts.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0;
  }
  // Before Linux 5.8. The device would not do, because most volumes of a pod share one.
  const Fd entry(openat(folder, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
  return entry && MountOf(entry.get()) != MountOf(folder);
}

// The directory itself belongs to root, as do the folders that the runtime made for mounts.
void UnlessForbidden(int result, std::string_view verb, std::string_view path) {
  if (result != 0 && errno != EPERM) Fail(verb, path);
}

}  // namespace

std::optional<Status> StatusOf(int folder, const std::string& name, std::string_view path) {
  struct statx facts{};
  if (statx(folder, name.c_str(), AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH | AT_NO_AUTOMOUNT,
            STATX_BASIC_STATS, &facts) != 0) {
    if (errno == ENOENT) return std::nullopt;
    Fail("read", path);
  }
  return Status{.type = static_cast<mode_t>(facts.stx_mode & S_IFMT),
                .attributes = {.mode = facts.stx_mode & kModeBits,
                               .user = facts.stx_uid,
                               .group = facts.stx_gid,
                               .accessed = TimeOf(facts.stx_atime),
                               .modified = TimeOf(facts.stx_mtime)},
                .changed = TimeOf(facts.stx_ctime),
                .device = (uint64_t{facts.stx_dev_major} << 32U) | facts.stx_dev_minor,
                .inode = facts.stx_ino,
                .links = facts.stx_nlink,
                .size = facts.stx_size,
                .is_mount = IsMount(folder, name, facts)};
}

std::optional<Node> Node::Open(int folder, const std::string& name, const Status& seen, Use use,
                               std::string_view path) {
  if (seen.is_mount) return std::nullopt;
  mode_t needed = use == Use::kWrite ? S_IWUSR : S_IRUSR;
  // Without O_NONBLOCK, a FIFO that has just taken the name would hold us up.
  int flags = O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
  if (seen.type == S_IFDIR) {
    needed |= S_IRUSR | S_IXUSR;
    flags |= O_DIRECTORY;
  } else if (use == Use::kWrite) {
    flags |= O_WRONLY;
  }

  Node node;
  if ((seen.attributes.mode & needed) != needed) node.Widen(folder, name, needed);
  node.fd_ = Fd(openat(folder, name.c_str(), flags | O_NOATIME));
  if (!node.fd_ && errno == EPERM) node.fd_ = Fd(openat(folder, name.c_str(), flags));
  if (!node.fd_) {
    if (errno == ENOENT || errno == ELOOP || errno == ENOTDIR || errno == ENXIO) {
      return std::nullopt;
    }
    Fail(use == Use::kWrite ? "write" : "read", path);
  }
  const std::optional<Status> status = StatusOf(node.fd(), "", path);
  if (!status || status->type != seen.type || status->is_mount) return std::nullopt;
  node.status_ = *status;
  if (node.widened_) node.status_.attributes.mode = node.own_mode_;
  return node;
}

Node Node::Reopen(int folder, std::string_view path) {
  Node node;
  node.fd_ = Fd(openat(folder, ".", O_DIRECTORY | O_CLOEXEC));
  if (!node.fd_) Fail("read", path);
  node.status_ = StatusOf(node.fd(), "", path).value_or(Status());
  return node;
}

Node::~Node() {
  struct stat facts{};
  // The application may have set another mode meanwhile.
  if (widened_ && fstat(widened_.get(), &facts) == 0 && (facts.st_mode & kModeBits) == wide_mode_) {
    chmod(NameOf(widened_).c_str(), own_mode_);
  }
}

void Node::Widen(int folder, const std::string& name, mode_t needed) {
  Fd entry(openat(folder, name.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
  struct stat facts{};
  if (!entry || fstat(entry.get(), &facts) != 0 || S_ISLNK(facts.st_mode)) return;
  if (access(NameOf(entry).c_str(), static_cast<int>(needed >> 6U)) == 0) return;
  own_mode_ = facts.st_mode & kModeBits;
  wide_mode_ = own_mode_ | needed;
  if (chmod(NameOf(entry).c_str(), wide_mode_) == 0) widened_ = std::move(entry);
}

void SetAttributes(int file, const Attributes& attributes, std::string_view path) {
  struct stat facts{};
  if (fstat(file, &facts) != 0) Fail("read", path);
  const std::array times{attributes.accessed, attributes.modified};
  UnlessForbidden(futimens(file, times.data()), "set the times of", path);

  mode_t mode = attributes.mode;
  if (facts.st_uid != attributes.user || facts.st_gid != attributes.group) {
    if (fchown(file, attributes.user, attributes.group) != 0) {
      [[maybe_unused]] const int ignored = fchown(file, facts.st_uid, attributes.group);
      // It would run as somebody whom its owner did not mean.
      if (!S_ISDIR(facts.st_mode)) mode &= ~kSetIds;
    }
  } else if ((facts.st_mode & kModeBits) == mode) {
    return;
  }
  UnlessForbidden(fchmod(file, mode), "set the mode of", path);
}

}  // namespace edgeroam::launcher
