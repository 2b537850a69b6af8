#include "api/names.h"

#include "base/text.h"
#include "kube/object.h"

namespace edgeroam::api {

InstanceId InstanceId::FromKey(std::string_view key) {
  const std::vector<std::string> parts = Split(key, '/');
  return {.ns = parts.at(0), .service = parts.at(1), .user = parts.at(2)};
}

std::string InstanceId::ObjectName() const {
  return kube::ToDnsLabel(user.empty() ? service : service + "-" + user);
}

}  // namespace edgeroam::api
