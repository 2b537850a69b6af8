#include "backup/copies.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <functional>
#include <map>

namespace edgeroam::agent {
namespace {

// No MobileUser can have this name.
constexpr std::string_view kSharedFolder = "_shared";

// Takes a number from the front of `text`, and all up to the next digit.
int64_t TakeNumber(std::string_view& text) {
  uint64_t number = 0;
  const char* const begin = std::to_address(text.begin());
  text.remove_prefix(std::from_chars(begin, std::to_address(text.end()), number).ptr - begin);
  text.remove_prefix(std::min(text.find_first_of("0123456789"), text.size()));
  return static_cast<int64_t>(std::min<uint64_t>(number, 9'999'999'999'999));
}

}  // namespace

std::string FolderOf(const std::string& prefix, const std::string& instance_key) {
  return fmt::format("{}{}{}{}/", prefix, prefix.empty() || prefix.ends_with('/') ? "" : "/",
                     instance_key, instance_key.ends_with('/') ? kSharedFolder : "");
}

std::string KeyOf(const std::string& folder, const CopyId& id, size_t part, size_t parts) {
  const auto made = std::chrono::floor<std::chrono::milliseconds>(id.made.time_since_epoch());
  return fmt::format("{}{:011}-{:010}-{:013}.{:05}-of-{:05}.zst", folder, id.created, id.epoch,
                     made.count(), part, parts);
}

std::vector<StoredCopy> CopiesAmong(const std::string& folder, std::span<const std::string> keys) {
  std::map<std::pair<CopyId, size_t>, std::map<size_t, std::string>, std::greater<>> found;
  for (const std::string& key : keys) {
    if (!key.starts_with(folder)) continue;
    std::string_view name = std::string_view(key).substr(folder.size());
    const CopyId id{.created = TakeNumber(name),
                    .epoch = TakeNumber(name),
                    .made = Time(std::chrono::milliseconds(TakeNumber(name)))};
    const auto part = static_cast<size_t>(TakeNumber(name));
    const auto parts = static_cast<size_t>(TakeNumber(name));
    if (part >= 1 && part <= parts && key == KeyOf(folder, id, part, parts)) {
      found[{id, parts}][part] = key;
    }
  }
  std::vector<StoredCopy> copies;
  for (const auto& [name, parts] : found) {
    StoredCopy copy{.id = name.first, .whole = parts.size() == name.second};
    for (const auto& [part, key] : parts) copy.keys.push_back(key);
    copies.push_back(std::move(copy));
  }
  return copies;
}

std::vector<std::string> KeysToPrune(std::span<const StoredCopy> copies, int keep) {
  std::vector<std::string> keys;
  int whole = 0;
  for (const StoredCopy& copy : copies) {
    const bool kept = copy.whole ? ++whole <= keep : whole == 0;
    if (!kept) keys.insert(keys.end(), copy.keys.begin(), copy.keys.end());
  }
  return keys;
}

}  // namespace edgeroam::agent
