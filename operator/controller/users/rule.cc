#include "users/rule.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "api/names.h"
#include "base/text.h"
#include "handover/untrusted_json.h"
#include "kube/object.h"

namespace edgeroam::controller {

UserRule UserRule::Parse(const std::string& text) {
  const Json json = handover::ParseUntrusted(text);
  if (!json.is_object()) throw InputError("expected a JSON object");
  const std::vector<std::string> known = Split("feed namespace labels limit expireSeconds", ' ');
  for (const auto& [field, value] : json.items()) {
    if (std::ranges::count(known, field) == 0) throw InputError(field + ": no such field");
  }
  UserRule rule{.feed = StringAt(json, {"feed"}),
                .ns = StringAt(json, {"namespace"}),
                .labels = StringMapAt(json, {"labels"})};
  if (kube::ToDnsLabel(rule.feed, 50) != rule.feed) {
    throw InputError("feed: expected a feed's name");
  }
  if (rule.ns.empty()) throw InputError("namespace: is required");
  rule.labels[std::string(api::label::kAdmittedBy)] = rule.feed;
  rule.limit = IntAt(json, {"limit"}, rule.limit);
  if (rule.limit < 1) throw InputError("limit: must be at least 1");
  rule.expiry = std::chrono::seconds(IntAt(json, {"expireSeconds"}, rule.expiry.count()));
  if (rule.expiry.count() < 1 || rule.expiry > std::chrono::days(3650)) {
    throw InputError("expireSeconds: must be from 1 to ten years");
  }
  return rule;
}

}  // namespace edgeroam::controller
