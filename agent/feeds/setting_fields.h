// Readers of the fields of a feed's settings. They throw InputError, naming the field.

#ifndef EDGEROAM_AGENT_FEEDS_SETTING_FIELDS_H_
#define EDGEROAM_AGENT_FEEDS_SETTING_FIELDS_H_

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"

namespace edgeroam::agent {

// `known` has the names, with spaces between them.
void CheckFields(const Json& json, std::string_view known, std::string_view prefix = "");

// An http or https address without a slash at its end, or empty.
std::string UrlAt(const Json& json, std::string_view field);
std::string RequiredUrlAt(const Json& json, std::string_view field);

std::chrono::seconds SecondsAt(const Json& json, std::string_view field,
                               std::chrono::seconds fallback, int64_t least);
// periodSeconds, which may have a fraction.
Duration PeriodAt(const Json& json, Duration fallback);

// The choice named "" is the default.
template <typename T>
T ChoiceAt(const Json& json, std::string_view field, const std::map<std::string, T>& choices) {
  const auto found = choices.find(StringAt(json, {field}));
  if (found != choices.end()) return found->second;
  std::vector<std::string> names;
  for (const auto& [name, value] : choices) {
    if (!name.empty()) names.push_back(name);
  }
  throw InputError(std::string(field) + ": expected one of " + Join(names, ", "));
}

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_SETTING_FIELDS_H_
