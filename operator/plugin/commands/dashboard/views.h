// The collections that the page shows, and the little of each object that it gets.

#ifndef EDGEROAM_COMMANDS_DASHBOARD_VIEWS_H_
#define EDGEROAM_COMMANDS_DASHBOARD_VIEWS_H_

#include <span>

#include "kube/object.h"

namespace edgeroam::commands {

struct View {
  kube::ResourceType type;  // whose plural is the kind of its items
  bool namespaced = true;
  Json (*summarize)(const Json& object) = nullptr;  // null for one that is of no interest
};

std::span<const View> Views();

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_DASHBOARD_VIEWS_H_
