#include "handover/fields.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/timestamp.h"

namespace edgeroam::handover {

const Json& FirstOf(const Json& json, std::initializer_list<std::string_view> fields) {
  const auto* field =
      std::ranges::find_if(fields, [&](auto one) { return !At(json, {one}).is_null(); });
  return At(json, {field == fields.end() ? *fields.begin() : *field});
}

std::vector<const Json*> Each(const Json& json) {
  if (json.is_object() || json.is_string() || json.is_number()) return {&json};
  std::vector<const Json*> items;
  for (const Json& item : json) items.push_back(&item);
  return items;
}

std::string TextOf(const Json& value) {
  if (value.is_number_integer()) return Dump(value);
  const std::string_view text = value.is_string() ? Trim(value.get_ref<const std::string&>()) : "";
  if (text.size() > kLongestName) {
    throw InputError(fmt::format("a name is longer than {} characters", kLongestName));
  }
  return std::string(text);
}

std::vector<std::string> TextsAt(const Json& json, std::initializer_list<std::string_view> fields) {
  std::vector<std::string> texts;
  for (const std::string_view field : fields) {
    if (std::string text = TextOf(At(json, {field})); !text.empty()) {
      texts.push_back(std::move(text));
    }
  }
  return texts;
}

// Cell ids and phone numbers often come as JSON numbers.
std::string ReadName(const Json& value, std::string_view field) {
  if (value.is_number_integer()) return Dump(value);
  const std::string_view name = value.is_string() ? Trim(value.get_ref<const std::string&>()) : "";
  if (name.empty() || name.size() > kLongestName) {
    throw InputError(fmt::format("{} must be a string of 1 to {} characters", field, kLongestName));
  }
  return std::string(name);
}

std::optional<Time> ReadTime(const Json& value) {
  if (value.is_null()) return std::nullopt;
  std::optional<Time> time;
  if (value.is_number()) time = FromUnixTime(value.get<double>());
  if (value.is_string()) {
    const std::string_view text = Trim(value.get_ref<const std::string&>());
    const std::optional<double> number = ParseNumber(text);
    time = number ? FromUnixTime(*number) : ParseTimestamp(text);
  }
  if (!time) throw InputError("time must be RFC 3339, or Unix seconds or milliseconds");
  return time;
}

}  // namespace edgeroam::handover
