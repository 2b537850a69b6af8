#include "tree/receive.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "tree/walk.h"

namespace edgeroam::launcher {
namespace {

constexpr size_t kLongestPath = (kDeepestFolder + 1) * (NAME_MAX + 1);

[[noreturn]] void OutOfPlace() { throw BadStream("the copy is damaged: a record is out of place"); }

class Receiver {
 public:
  Receiver(StreamReader& stream, int directory, TopAttributes top)
      : stream_(stream), directory_(directory), top_(top) {}

  void ReceivePass() {
    levels_.push_back({Node::Reopen(directory_, ""), 0});
    while (!levels_.empty()) {
      path_.resize(levels_.back().path_size);
      const Tag tag = stream_.GetTag();
      if (tag == Tag::kUp) {
        LeaveFolder();
        continue;
      }
      name_ = stream_.GetName();
      if (!path_.empty()) path_ += '/';
      path_ += name_;
      ReceiveEntry(tag);
    }
  }

 private:
  struct Level {
    Node folder;
    size_t path_size = 0;
  };

  int folder() const { return levels_.back().folder.fd(); }

  void ReceiveEntry(Tag tag) {
    switch (tag) {
      case Tag::kFolder:
        EnterFolder();
        break;
      case Tag::kFile:
        MakeFile();
        break;
      case Tag::kChangedFile:
        ChangeFile();
        break;
      case Tag::kSymlink:
        MakeSymlink();
        break;
      case Tag::kFifo:
        MakeFifo();
        break;
      case Tag::kHardLink:
        MakeHardLink();
        break;
      case Tag::kRemove:
        RemoveEntry(folder(), name_, path_);
        break;
      default:
        OutOfPlace();
    }
  }

  // `make` is a call that fails with EEXIST if the name is taken. Returns its result.
  int Replace(const std::function<int()>& make) {
    int result = make();
    if (result < 0 && errno == EEXIST) {
      RemoveEntry(folder(), name_, path_);
      result = make();
      if (result < 0 && errno == EEXIST) {
        throw std::runtime_error("cannot write " + Printable(path_) +
                                 ": another volume is mounted there");
      }
    }
    if (result < 0) Fail("write", path_);
    return result;
  }

  std::optional<Node> OpenIfItIs(mode_t type, int parent, const std::string& name,
                                 Node::Use use) const {
    const std::optional<Status> status = StatusOf(parent, name, path_);
    if (!status || status->type != type) return std::nullopt;
    return Node::Open(parent, name, *status, use, path_);
  }

  Node Open(mode_t type, int parent, const std::string& name, Node::Use use) const {
    std::optional<Node> node = OpenIfItIs(type, parent, name, use);
    if (!node) throw BadStream("the copy builds on what is not there, for " + Printable(path_));
    return std::move(*node);
  }

  void EnterFolder() {
    if (levels_.size() > kDeepestFolder) throw BadStream("the copy's folders are nested too deep");
    if (std::optional<Node> there = OpenIfItIs(S_IFDIR, folder(), name_, Node::Use::kWrite)) {
      levels_.push_back({std::move(*there), path_.size()});
      return;
    }
    Replace([&] { return mkdirat(folder(), name_.c_str(), S_IRWXU); });
    levels_.push_back({Open(S_IFDIR, folder(), name_, Node::Use::kWrite), path_.size()});
  }

  // Only now, because its entries change its time, and its mode may forbid them.
  void LeaveFolder() {
    const Attributes attributes = stream_.GetAttributes();
    levels_.back().folder.KeepMode();
    if (levels_.size() > 1 || top_ == TopAttributes::kSet) {
      SetAttributes(folder(), attributes, path_);
    }
    levels_.pop_back();
  }

  void MakeFile() {
    const Fd file(Replace([&] {
      return openat(folder(), name_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                    S_IRUSR | S_IWUSR);
    }));
    Fill(file.get(), 0);
  }

  void ChangeFile() {
    Node file = Open(S_IFREG, folder(), name_, Node::Use::kWrite);
    file.KeepMode();
    Fill(file.fd(), file.status().size);
  }

  void Fill(int file, uint64_t present_size) {
    const uint64_t size = stream_.GetNumber(INT64_MAX);
    for (Tag tag = stream_.GetTag(); tag != Tag::kClose; tag = stream_.GetTag()) {
      if (tag != Tag::kBytes && tag != Tag::kHole) OutOfPlace();
      uint64_t offset = stream_.GetNumber(size);
      const uint64_t end = offset + stream_.GetNumber(size - offset);
      if (tag == Tag::kHole) {
        if (fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, static_cast<off_t>(offset),
                      static_cast<off_t>(end - offset)) != 0) {
          Fail("make a hole in", path_);
        }
        continue;
      }
      while (offset < end) {
        const std::string_view bytes = stream_.GetSome(end - offset);
        WriteAt(file, bytes, offset, path_);
        offset += bytes.size();
        present_size = std::max(present_size, offset);
      }
    }
    if (present_size != size && ftruncate(file, static_cast<off_t>(size)) != 0) {
      Fail("write", path_);
    }
    SetAttributes(file, stream_.GetAttributes(), path_);
  }

  void MakeSymlink() {
    const std::string target = stream_.GetText(PATH_MAX);
    const Attributes attributes = stream_.GetAttributes();
    Replace([&] { return symlinkat(target.c_str(), folder(), name_.c_str()); });
    const std::array times{attributes.accessed, attributes.modified};
    if (utimensat(folder(), name_.c_str(), times.data(), AT_SYMLINK_NOFOLLOW) != 0) {
      Fail("set the times of", path_);
    }
    [[maybe_unused]] const int where_permitted =
        fchownat(folder(), name_.c_str(), attributes.user, attributes.group, AT_SYMLINK_NOFOLLOW);
  }

  void MakeFifo() {
    Replace([&] { return mkfifoat(folder(), name_.c_str(), S_IRUSR | S_IWUSR); });
    const Node fifo = Open(S_IFIFO, folder(), name_, Node::Use::kRead);
    SetAttributes(fifo.fd(), stream_.GetAttributes(), path_);
  }

  void MakeHardLink() {
    const std::string path = stream_.GetText(kLongestPath);
    // Each step may narrow the mode of the one before again.
    std::optional<Node> step(Node::Reopen(directory_, ""));
    size_t begin = 0;
    for (size_t slash = 0; (slash = path.find('/', begin)) != std::string::npos;
         begin = slash + 1) {
      const std::string name = path.substr(begin, slash - begin);
      CheckName(name);
      step.emplace(Open(S_IFDIR, step->fd(), name, Node::Use::kRead));
    }
    const std::string first = path.substr(begin);
    CheckName(first);

    const int from = step->fd();
    const std::optional<Status> wanted = StatusOf(from, first, path);
    const std::optional<Status> there = StatusOf(folder(), name_, path_);
    if (wanted && there && wanted->device == there->device && wanted->inode == there->inode) return;
    Replace([&] { return linkat(from, first.c_str(), folder(), name_.c_str(), 0); });
  }

  StreamReader& stream_;
  const int directory_;
  const TopAttributes top_;
  std::vector<Level> levels_;
  std::string name_;
  std::string path_;
};

}  // namespace

bool Receive(StreamReader& stream, int directory, TopAttributes top) {
  if (!stream.is_delta()) EmptyFolder(directory);
  Receiver receiver(stream, directory, top);
  Tag tag = stream.GetTag();
  do {
    if (tag != Tag::kPass) OutOfPlace();
    receiver.ReceivePass();
    tag = stream.GetTag();
  } while (tag != Tag::kEnd);
  return stream.End();
}

}  // namespace edgeroam::launcher
