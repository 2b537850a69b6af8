#include "handover/event.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/json.h"
#include "base/text.h"
#include "base/timestamp.h"

namespace edgeroam::handover {
namespace {

constexpr size_t kLongestName = 512;
constexpr size_t kMostEntries = 100'000;

// Keeps nothing that is nested below an event's own fields, however deep that goes.
Json ParseShallow(std::string_view text) {
  const int deepest = Trim(text).starts_with('[') ? 2 : 1;
  size_t entries = 0;
  return Json::parse(
      text,
      [&](int depth, Json::parse_event_t event, const Json& /*value*/) {
        if (depth > 32) throw InputError("the JSON is nested more than 32 levels deep");
        const bool begins =
            event != Json::parse_event_t::object_end && event != Json::parse_event_t::array_end;
        if (depth == deepest - 1 && begins && ++entries > kMostEntries) {
          throw InputError(fmt::format("more than {} events in one request", kMostEntries));
        }
        return depth <= deepest;
      },
      /*allow_exceptions=*/false);
}

// Cell ids and phone numbers often come as JSON numbers.
std::string ReadName(const Json& json, std::string_view field) {
  const Json& value = At(json, {field});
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

Entry ReadEntry(const Json& json) {
  if (!json.is_object()) {
    return {.error = json.is_discarded() ? "not valid JSON" : "not a JSON object"};
  }
  try {
    return {.event = {.user = ReadName(json, "user"),
                      .cell = ReadName(json, "cell"),
                      .time = ReadTime(At(json, {"time"}))}};
  } catch (const InputError& error) {
    return {.error = error.what()};
  }
}

}  // namespace

std::vector<Entry> ParseEvents(std::string_view body) {
  if (body.starts_with("\xEF\xBB\xBF")) body.remove_prefix(3);
  std::vector<Entry> entries;
  if (const Json whole = ParseShallow(body); !whole.is_discarded()) {
    if (!whole.is_array()) return {ReadEntry(whole)};
    for (const Json& element : whole) entries.push_back(ReadEntry(element));
    return entries;
  }

  // A broken array is refused whole: some of its lines would pass for events, and others not.
  bool any_json = false;
  for (std::string_view rest = Trim(body).starts_with('[') ? "" : body; !rest.empty();) {
    const size_t end = std::min(rest.find('\n'), rest.size() - 1) + 1;
    const std::string_view line = Trim(rest.substr(0, end));
    rest.remove_prefix(end);
    if (line.empty()) continue;
    if (entries.size() == kMostEntries) {
      throw InputError(fmt::format("more than {} events in one request", kMostEntries));
    }
    const Json json = ParseShallow(line);
    any_json = any_json || json.is_object();
    entries.push_back(ReadEntry(json));
  }
  if (!any_json) {
    throw InputError(
        "the body must be a JSON object, an array of them, or one on each line, in UTF-8");
  }
  return entries;
}

std::string FormatEvent(const Event& event) {
  Json json = {{"user", event.user}, {"cell", event.cell}};
  if (event.time) json["time"] = FormatMicroTimestamp(*event.time);
  return Dump(json) + "\n";
}

}  // namespace edgeroam::handover
