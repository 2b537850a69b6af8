#include "feeds/setting_fields.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace edgeroam::agent {

void CheckFields(const Json& json, std::string_view known, std::string_view prefix) {
  const std::vector<std::string> names = Split(known, ' ');
  if (!json.is_object()) throw InputError(fmt::format("{}expected a map", prefix));
  for (const auto& [field, value] : json.items()) {
    if (field.empty() || std::ranges::count(names, field) == 0) {
      throw InputError(fmt::format("{}{}: no such field for this feed", prefix, field));
    }
  }
}

std::string UrlAt(const Json& json, std::string_view field) {
  std::string url = StringAt(json, {field});
  if (!url.empty() && !url.starts_with("http://") && !url.starts_with("https://")) {
    throw InputError(fmt::format("{}: must start with http:// or https://", field));
  }
  while (url.ends_with('/')) url.pop_back();
  return url;
}

std::string RequiredUrlAt(const Json& json, std::string_view field) {
  std::string url = UrlAt(json, field);
  if (url.empty()) throw InputError(fmt::format("{}: is required", field));
  return url;
}

std::chrono::seconds SecondsAt(const Json& json, std::string_view field,
                               std::chrono::seconds fallback, int64_t least) {
  const std::chrono::seconds seconds(IntAt(json, {field}, fallback.count()));
  if (seconds.count() >= least && seconds <= std::chrono::days(3650)) return seconds;
  throw InputError(fmt::format("{}: must be from {} to ten years", field, least));
}

Duration PeriodAt(const Json& json, Duration fallback) {
  const double seconds = NumberAt(json, {"periodSeconds"}, ToSeconds(fallback));
  if (seconds >= 0.1 && seconds <= 86'400) return FromSeconds(seconds);
  throw InputError("periodSeconds: must be from 0.1 to a day");
}

}  // namespace edgeroam::agent
