#include "tree/send.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>

#include "tree/fingerprint.h"
#include "tree/walk.h"

namespace edgeroam::launcher {
namespace {

constexpr uint64_t kBlockSize = uint64_t{32} << 10;
constexpr uint64_t kReadSize = 8 * kBlockSize;
constexpr uint64_t kSmallestHole = 4096;

// The pieces that the receiver has of a file. Questions must come in the order of their offsets.
class OldPieces {
 public:
  OldPieces(Index* base, const Index::Entry& file) : base_(base), file_(file) {}

  bool Has(const Index::Piece& piece) { return FirstAfter(piece.offset) == piece; }

  bool HasDataIn(uint64_t begin, uint64_t end) {
    const std::optional<Index::Piece> piece = FirstAfter(begin);
    return begin < end && piece && piece->offset < end;
  }

 private:
  std::optional<Index::Piece> FirstAfter(uint64_t offset) {
    for (; next_ < file_.count; ++next_) {
      const Index::Piece piece = base_->PieceOf(file_, next_);
      if (piece.end() > offset) return piece;
    }
    return std::nullopt;
  }

  Index* base_;
  Index::Entry file_;
  uint64_t next_ = 0;
};

// The first stretch of data from `offset` on. It is empty, and at `size`, if there is none.
std::pair<uint64_t, uint64_t> NextData(int file, uint64_t offset, uint64_t size) {
  if (size < kSmallestHole) return {offset, size};
  const off_t begin = lseek(file, static_cast<off_t>(offset), SEEK_DATA);
  if (begin < 0) return {errno == ENXIO ? size : offset, size};
  const off_t end = lseek(file, begin, SEEK_HOLE);
  return {std::min<uint64_t>(begin, size), end > begin ? std::min<uint64_t>(end, size) : size};
}

class Sender {
 public:
  Sender(const PassOrder& order, StreamWriter& stream, Index& index)
      : order_(order),
        stream_(stream),
        index_(index),
        fingerprints_(order.directory, index.seed()),
        first_paths_(order.spill_folder),
        walk_(order.directory, "", Node::Use::kRead) {}

  void Run() {
    stream_.Put(Tag::kPass);
    folders_.push_back({.old = OldEntry(Digest(), S_IFDIR).value_or(Index::Entry())});
    while (!folders_.empty()) {
      order_.check();
      if (walk_.Next()) {
        Visit();
      } else {
        FinishFolder();
      }
    }
  }

 private:
  struct Folder {
    Digest key;
    Index::Entry old;
    Index::Entry entry{.type = S_IFDIR};
    uint64_t kept = 0;  // how many of the old entries' names are still there
  };

  std::optional<Index::Entry> OldEntry(const Digest& key, uint64_t type) const {
    const auto old = order_.base ? order_.base->Find(key) : std::nullopt;
    return old && old->type == type ? old : std::nullopt;
  }

  void Begin(Tag tag) {
    stream_.Put(tag);
    stream_.PutText(walk_.name());
  }

  void Visit() {
    const Digest key = index_.KeyOf(folders_.back().key, walk_.name());
    // A name that is replaced during a listing can be in it twice.
    if (index_.Find(key)) return;
    const Status& status = walk_.status();
    if (status.type == S_IFDIR) {
      if (!walk_.Enter()) return;
      Begin(Tag::kFolder);
      folders_.push_back({.key = key, .old = OldEntry(key, S_IFDIR).value_or(Index::Entry())});
      return;
    }

    const Digest identity = fingerprints_.IdentityOf(status);
    // Every pass repeats these, because it may have replaced the file that they name.
    if (const auto first = status.links > 1 ? first_paths_.Find(identity) : std::nullopt) {
      Begin(Tag::kHardLink);
      stream_.PutText(*first);
      Note(key, {});
    } else if (const std::optional<Index::Entry> entry = Send(OldEntry(key, status.type))) {
      Note(key, *entry);
      if (status.links > 1) first_paths_.Add(identity, walk_.path());
    }
  }

  // Empty for what has gone, and for sockets and devices.
  std::optional<Index::Entry> Send(const std::optional<Index::Entry>& old) {
    const Status& status = walk_.status();
    if (old && old->fingerprint == fingerprints_.Of(status)) return Unchanged(*old);
    if (status.type == S_IFREG) return SendFile(old);
    const Index::Entry entry{.type = status.type, .fingerprint = fingerprints_.ToKeep(status, -1)};
    if (status.type == S_IFIFO) {
      Begin(Tag::kFifo);
    } else if (status.type != S_IFLNK || !BeginSymlink()) {
      return std::nullopt;
    }
    stream_.Put(status.attributes);
    return entry;
  }

  Index::Entry Unchanged(const Index::Entry& old) {
    Index::Entry entry = old;
    entry.content = index_.end();
    for (uint64_t n = 0; n < old.count; ++n) index_.Add(order_.base->PieceOf(old, n));
    return entry;
  }

  bool BeginSymlink() {
    const ssize_t size =
        readlinkat(walk_.folder().fd(), walk_.name().c_str(), buffer_.data(), PATH_MAX);
    if (size < 0) {
      if (errno == ENOENT || errno == EINVAL) return false;
      Fail("read", walk_.path());
    }
    Begin(Tag::kSymlink);
    stream_.PutText({buffer_.data(), static_cast<size_t>(size)});
    return true;
  }

  std::optional<Index::Entry> SendFile(const std::optional<Index::Entry>& old) {
    const std::optional<Node> file = Node::Open(walk_.folder().fd(), walk_.name(), walk_.status(),
                                                Node::Use::kRead, walk_.path());
    if (!file) return std::nullopt;
    const Status& status = file->status();
    Index::Entry entry{.type = S_IFREG,
                       .fingerprint = fingerprints_.ToKeep(status, file->fd()),
                       .content = index_.end()};
    Begin(old ? Tag::kChangedFile : Tag::kFile);
    stream_.PutNumber(status.size);

    OldPieces had(order_.base, old.value_or(Index::Entry()));
    uint64_t done = 0;
    while (done < status.size) {
      const auto [begin, end] = NextData(file->fd(), done, status.size);
      SendHole(had, done, begin);
      done = SendData(file->fd(), had, begin, end);
      if (done < end) break;  // It has been cut short meanwhile.
    }
    SendHole(had, done, status.size);
    stream_.Put(Tag::kClose);
    stream_.Put(status.attributes);
    entry.count = (index_.end() - entry.content) / sizeof(Index::Piece);
    return entry;
  }

  void SendHole(OldPieces& had, uint64_t begin, uint64_t end) {
    if (!had.HasDataIn(begin, end)) return;
    stream_.Put(Tag::kHole);
    stream_.PutNumber(begin);
    stream_.PutNumber(end - begin);
  }

  // Returns how far it got.
  uint64_t SendData(int file, OldPieces& had, uint64_t offset, uint64_t end) {
    while (offset < end) {
      order_.check();
      const size_t wanted = std::min(end - offset, kReadSize - (offset % kBlockSize));
      const size_t size = ReadAt(file, buffer_.data(), wanted, offset, walk_.path());
      SendChanges(had, offset, {buffer_.data(), size});
      offset += size;
      if (size < wanted) break;
    }
    return offset;
  }

  void SendChanges(OldPieces& had, uint64_t offset, std::string_view bytes) {
    size_t unsent = 0;
    const auto send_up_to = [&](size_t end) {
      if (end == unsent) return;
      stream_.Put(Tag::kBytes);
      stream_.PutNumber(offset + unsent);
      stream_.PutText(bytes.substr(unsent, end - unsent));
    };
    for (size_t at = 0; at < bytes.size();) {
      const std::string_view block = bytes.substr(at, kBlockSize - ((offset + at) % kBlockSize));
      const Index::Piece piece{offset + at, block.size(), Digest::Of(block, index_.seed())};
      index_.Add(piece);
      if (had.Has(piece)) {
        send_up_to(at);
        unsent = at + block.size();
      }
      at += block.size();
    }
    send_up_to(bytes.size());
  }

  // Adds the walk's present entry to its folder.
  void Note(const Digest& key, Index::Entry entry) {
    Folder& folder = folders_.back();
    entry.sibling = std::exchange(folder.entry.content, index_.end());
    ++folder.entry.count;
    if (folder.old.count > 0 && order_.base->Find(key)) ++folder.kept;
    index_.Add(key, walk_.name(), entry);
  }

  void FinishFolder() {
    const Folder folder = folders_.back();
    folders_.pop_back();
    uint64_t position = folder.old.content;
    for (uint64_t missing = folder.old.count - folder.kept; missing > 0;) {
      const std::string name = order_.base->NameAt(position);
      if (!index_.Find(index_.KeyOf(folder.key, name))) {
        stream_.Put(Tag::kRemove);
        stream_.PutText(name);
        --missing;
      }
      position = order_.base->EntryAt(position).sibling;
    }
    stream_.Put(Tag::kUp);
    stream_.Put(walk_.folder().status().attributes);
    if (walk_.Leave()) {
      Note(folder.key, folder.entry);
    } else {
      index_.Add(folder.key, "", folder.entry);
    }
  }

  const PassOrder& order_;
  StreamWriter& stream_;
  Index& index_;
  const Fingerprints fingerprints_;
  FirstPaths first_paths_;
  Walk walk_;
  std::vector<Folder> folders_;
  std::vector<char> buffer_ = std::vector<char>(kReadSize);
};

}  // namespace

std::unique_ptr<Index> SendPass(const PassOrder& order, StreamWriter& stream) {
  auto index =
      std::make_unique<Index>(order.spill_folder, order.base ? order.base->seed() : RandomNumber());
  Sender(order, stream, *index).Run();
  return index;
}

}  // namespace edgeroam::launcher
