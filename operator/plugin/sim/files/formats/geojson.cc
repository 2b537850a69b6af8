#include "sim/files/formats/geojson.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "base/json.h"
#include "base/text.h"
#include "sim/files/formats/features.h"

namespace edgeroam::sim {
namespace {

constexpr size_t kLargestJson = 256 << 20;
constexpr int kDeepestJson = 100;

std::string ScalarText(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  return value.is_number() || value.is_boolean() ? Dump(value) : "";
}

Features::Point PointAt(const Json& position) {
  if (!position.is_array() || position.size() < 2) return {};
  return {.latitude = ScalarText(position[1]), .longitude = ScalarText(position[0])};
}

// A line is a track if it has a time for each position, as converters from GPX write them.
std::vector<Features::Point> PointsOf(const Json& feature) {
  const Json& type = At(feature, {"geometry", "type"});
  const Json& positions = At(feature, {"geometry", "coordinates"});
  if (type == "Point") return {PointAt(positions)};
  if (!positions.is_array()) return {};
  if (type == "MultiPoint" && positions.size() == 1) return {PointAt(positions[0])};
  for (const Json* times : {&At(feature, {"properties", "coordTimes"}),
                            &At(feature, {"properties", "coordinateProperties", "times"}),
                            &At(feature, {"properties", "times"})}) {
    if (type != "LineString" || !times->is_array() || times->size() != positions.size()) continue;
    std::vector<Features::Point> points(positions.size());
    for (size_t i = 0; i < points.size(); ++i) {
      points[i] = PointAt(positions[i]);
      points[i].time = ScalarText((*times)[i]);
    }
    return points;
  }
  return {};
}

void AddItem(const Json& item, Features& features) {
  const bool is_feature = item.is_object() && item.contains("geometry");
  const std::vector<Features::Point> points = PointsOf(item);
  Features::Properties properties;
  if (is_feature && item.contains("id")) properties.emplace_back("fid", ScalarText(item["id"]));
  for (const auto& [name, value] : (is_feature ? At(item, {"properties"}) : item).items()) {
    if (value.is_primitive()) properties.emplace_back(name, ScalarText(value));
  }
  features.Add(properties, points);
}

Json ParseAt(std::string_view text, const std::string& path, int64_t line) {
  // Nesting is counted first, since the parser's callback makes long lists slow.
  int depth = 0;
  bool quoted = false;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') quoted = !quoted;
    if (!quoted && (text[at] == '[' || text[at] == '{')) ++depth;
    if (!quoted && (text[at] == ']' || text[at] == '}')) --depth;
    if (text[at] == '\\') ++at;
    if (depth > kDeepestJson) throw InputError(path + ": the JSON is nested too deeply");
  }
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    line += std::ranges::count(text.substr(0, std::max<size_t>(error.byte, 1) - 1), '\n');
    throw InputError(fmt::format("{}:{}: not valid JSON", path, line));
  } catch (const Json::out_of_range&) {
    throw InputError(path + ": the JSON has a number that is too large");
  }
}

void AddAll(const Json& json, Features& features) {
  const Json& list = json.is_array() ? json : At(json, {"features"});
  if (!list.is_array()) {
    AddItem(json, features);
    return;
  }
  for (const Json& item : list) AddItem(item, features);
}

}  // namespace

bool IsJsonData(std::string_view text) {
  std::string_view start = Trim(text);
  if (start.starts_with('[')) start = Trim(start.substr(1));
  return start.starts_with('{') && Trim(start.substr(1)).starts_with('"') &&
         text.find("apiVersion") == std::string_view::npos;
}

Document ReadJsonData(std::string_view text, const std::string& path, Notes& notes) {
  Features features(path, text.size());
  const std::string_view first = Trim(text).substr(0, Trim(text).find('\n'));
  const bool by_line = first.size() < Trim(text).size() && Json::accept(first);
  for (int64_t line = 1; !text.empty(); ++line) {
    const std::string_view part = text.substr(0, by_line ? text.find('\n') : text.size());
    text.remove_prefix(std::min(part.size() + 1, text.size()));
    if (part.size() > kLargestJson) {
      throw InputError(path + ": the JSON is larger than the limit of 256 MiB; save it as CSV");
    }
    if (!Trim(part).empty()) AddAll(ParseAt(part, path, line), features);
  }
  return std::move(features).ToDocument(notes);
}

}  // namespace edgeroam::sim
