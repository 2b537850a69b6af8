#include "tree/index.h"

namespace edgeroam::launcher {
namespace {

constexpr size_t kLogMemory = size_t{512} << 10;
constexpr size_t kTableMemory = size_t{1536} << 10;

void AppendText(SpillFile& file, std::string_view text) {
  file.Set<uint64_t>(file.size(), text.size());
  file.Append(text);
}

std::string TextAt(SpillFile& file, uint64_t position) {
  std::string text(file.Get<uint64_t>(position), '\0');
  file.Read(position + sizeof(uint64_t), text.data(), text.size());
  return text;
}

}  // namespace

Index::Index(const std::string& folder, uint64_t seed)
    : seed_(seed), log_(folder, kLogMemory), positions_(folder, kTableMemory) {}

Digest Index::KeyOf(const Digest& folder, std::string_view name) const {
  std::string path(reinterpret_cast<const char*>(&folder), sizeof folder);
  path += name;
  return Digest::Of(path, seed_);
}

void Index::Add(const Digest& key, std::string_view name, const Entry& entry) {
  positions_.Add(key, end());
  log_.Set(end(), entry);
  AppendText(log_, name);
}

std::optional<Index::Entry> Index::Find(const Digest& key) {
  const std::optional<uint64_t> position = positions_.Find(key);
  if (!position) return std::nullopt;
  return EntryAt(*position);
}

std::string Index::NameAt(uint64_t position) { return TextAt(log_, position + sizeof(Entry)); }

Index::Piece Index::PieceOf(const Entry& file, uint64_t number) {
  return log_.Get<Piece>(file.content + (number * sizeof(Piece)));
}

FirstPaths::FirstPaths(const std::string& folder)
    : paths_(folder, kLogMemory / 2), positions_(folder, kLogMemory) {}

std::optional<std::string> FirstPaths::Find(const Digest& file) {
  const std::optional<uint64_t> position = positions_.Find(file);
  if (!position) return std::nullopt;
  return TextAt(paths_, *position);
}

void FirstPaths::Add(const Digest& file, std::string_view path) {
  positions_.Add(file, paths_.size());
  AppendText(paths_, path);
}

}  // namespace edgeroam::launcher
