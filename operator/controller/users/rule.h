// Which unknown users a feed may admit, as its `admit` in the chart has it. A value.

#ifndef EDGEROAM_CONTROLLER_USERS_RULE_H_
#define EDGEROAM_CONTROLLER_USERS_RULE_H_

#include <chrono>
#include <string>

#include "base/json.h"

namespace edgeroam::controller {

struct UserRule {
  // From a JSON object with these fields and `feed`. Throws InputError, naming the field.
  static UserRule Parse(const std::string& text);

  std::string feed;
  std::string ns;
  StringMap labels;
  int64_t limit = 1000;
  std::chrono::seconds expiry{3600};  // after a user's last sign of life
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_USERS_RULE_H_
