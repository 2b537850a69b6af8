#include "commands/dashboard/page_items.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace edgeroam::commands {

void PageItems::Set(const std::string& kind, const std::string& key, const Json& item) {
  std::string json = item.is_null() ? "" : Dump(item);
  const std::scoped_lock lock(mutex_);
  const Id id(kind, key);
  const auto entry = json.empty() ? entries_.find(id) : entries_.try_emplace(id).first;
  if (entry != entries_.end()) Change(entry, std::move(json));
  ForgetRemovals();
}

void PageItems::Keep(const std::string& kind, const std::set<std::string>& keys) {
  const std::scoped_lock lock(mutex_);
  for (auto entry = entries_.lower_bound({kind, ""});
       entry != entries_.end() && entry->first.first == kind; ++entry) {
    if (!keys.contains(entry->first.second)) Change(entry, "");
  }
  ForgetRemovals();
}

std::string PageItems::Since(uint64_t version) const {
  const std::scoped_lock lock(mutex_);
  const bool whole = version < oldest_complete_ || version > version_;
  std::string changes;
  for (auto next = by_version_.upper_bound(whole ? 0 : version); next != by_version_.end();
       ++next) {
    const auto& [id, entry] = *next->second;
    if (whole && entry.json.empty()) continue;
    changes += fmt::format("{}[{},{},{}]", changes.empty() ? "" : ",", Dump(id.first),
                           Dump(id.second), entry.json.empty() ? "null" : entry.json);
  }
  return fmt::format(R"({{"version":{},"whole":{},"changes":[{}]}})", version_, whole, changes);
}

void PageItems::Change(Entries::iterator entry, std::string json) {
  if (entry->second.json == json) return;
  if (json.empty()) ++removals_;
  by_version_.erase(entry->second.version);
  entry->second = {.json = std::move(json), .version = ++version_};
  by_version_.emplace(version_, entry);
}

void PageItems::ForgetRemovals() {
  if (removals_ <= most_removals_) return;
  std::erase_if(by_version_, [](const auto& one) { return one.second->second.json.empty(); });
  std::erase_if(entries_, [](const auto& one) { return one.second.json.empty(); });
  removals_ = 0;
  oldest_complete_ = version_;
}

}  // namespace edgeroam::commands
