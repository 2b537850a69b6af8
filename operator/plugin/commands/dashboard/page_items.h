// What the page shows, as items that it fetches when they change. Thread-safe.

#ifndef EDGEROAM_COMMANDS_DASHBOARD_PAGE_ITEMS_H_
#define EDGEROAM_COMMANDS_DASHBOARD_PAGE_ITEMS_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <utility>

#include "base/json.h"

namespace edgeroam::commands {

class PageItems {
 public:
  // It remembers up to `most_removals`. A page that has missed more starts again.
  explicit PageItems(size_t most_removals = 50'000) : most_removals_(most_removals) {}

  // Null removes the item.
  void Set(const std::string& kind, const std::string& key, const Json& item);
  // Removes the other items of that kind.
  void Keep(const std::string& kind, const std::set<std::string>& keys);

  // JSON: {"version": N, "whole": BOOL, "changes": [[KIND, KEY, ITEM or null], ...]}. If it is
  // whole, the page drops all that it had. Version 0 has nothing.
  std::string Since(uint64_t version) const;

 private:
  using Id = std::pair<std::string, std::string>;
  struct Entry {
    std::string json;  // empty once it is removed
    uint64_t version = 0;
  };
  using Entries = std::map<Id, Entry>;

  void Change(Entries::iterator entry, std::string json);
  void ForgetRemovals();

  const size_t most_removals_;
  mutable std::mutex mutex_;
  Entries entries_;
  std::map<uint64_t, Entries::iterator> by_version_;
  uint64_t version_ = 1;
  uint64_t oldest_complete_ = 1;  // all changes after it are known
  size_t removals_ = 0;
};

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_DASHBOARD_PAGE_ITEMS_H_
