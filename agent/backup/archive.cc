#include "backup/archive.h"

#include <fmt/core.h>

#include <algorithm>
#include <system_error>

#include "base/log.h"
#include "base/timestamp.h"

namespace edgeroam::agent {
namespace {

bool IsSound(const ScratchFile& file) {
  try {
    Decompressor frame(file.Range(0, file.size()));
    std::string buffer(128 << 10, '\0');
    while (frame.Read(buffer) > 0) {
    }
    return true;
  } catch (const std::system_error&) {
    throw;  // The fault is this node's, and not the copy's.
  } catch (const std::runtime_error&) {
    return false;
  }
}

}  // namespace

std::optional<Time> Archive::Latest() {
  const std::vector<StoredCopy> copies = Copies();
  const auto newest = std::ranges::find_if(copies, &StoredCopy::whole);
  return newest == copies.end() ? std::nullopt : std::optional(newest->id.made);
}

void Archive::Save(const Hooks& hooks, Hooks::Copy kind, const CopyId& id,
                   const std::stop_token& stop) {
  ScratchFile file(scratch_directory_);
  {
    const Hooks::Export copy = hooks.Open(kind, "", stop);
    Compress([&] { return copy.download->Next(); },
             [&](std::string_view bytes) { file.Append(bytes); }, [] {});
  }
  const size_t parts = (file.size() + kPartSize - 1) / kPartSize;
  for (size_t part = 1; part <= parts; ++part) {
    bucket_.Put(KeyOf(folder_, id, part, parts), file, (part - 1) * kPartSize,
                std::min(part * kPartSize, file.size()));
  }
}

void Archive::Prune() {
  for (const std::string& key : KeysToPrune(Copies(), keep_)) bucket_.Delete(key);
}

std::optional<Time> Archive::Restore(const Hooks& hooks, const std::stop_token& stop) {
  int damaged = 0;
  for (const StoredCopy& copy : Copies()) {
    if (!copy.whole) continue;
    ScratchFile file(scratch_directory_);
    for (const std::string& key : copy.keys) bucket_.Get(key, file);
    if (IsSound(file)) {
      Decompressor frame(file.Range(0, file.size()));
      hooks.Import(frame, {}, stop);
      return copy.id.made;
    }
    ++damaged;
    log::Warning("a damaged backup is passed over", {{"made", FormatTimestamp(copy.id.made)}});
  }
  if (damaged == 0) return std::nullopt;
  throw std::runtime_error(fmt::format(
      "every copy in {} is damaged; put a sound one there, or delete them to start afresh",
      folder_));
}

}  // namespace edgeroam::agent
