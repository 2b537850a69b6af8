// The least that a kube::Store can hold.

#ifndef EDGEROAM_TESTS_SUPPORT_ITEM_H_
#define EDGEROAM_TESTS_SUPPORT_ITEM_H_

#include <string>
#include <vector>

#include "kube/object.h"
#include "kube/store.h"

namespace edgeroam::test {

struct Item {
  static Item FromJson(const Json& json) {
    return {.meta = kube::Meta::FromJson(json), .group = StringAt(json, {"group"})};
  }
  std::string index() const { return group; }

  kube::Meta meta;
  std::string group;
};

inline std::vector<std::string> Names(const kube::Store<Item>& store) {
  std::vector<std::string> names;
  for (const auto& item : store.List()) names.push_back(item->meta.name);
  return names;
}

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_ITEM_H_
