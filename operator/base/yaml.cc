#include "base/yaml.h"

#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <nlohmann/json.hpp>

#include "base/text.h"

namespace edgeroam {
namespace {

Json ScalarToJson(const YAML::Node& node) {
  const std::string& text = node.Scalar();
  if (node.Tag() != "?") return text;  // Quoted, or a block.
  if (ToLower(text) == "true") return true;
  if (ToLower(text) == "false") return false;
  if (Json number = Json::parse(text, nullptr, false); number.is_number()) return number;
  if (const auto number = ParseNumber(text); number && text.find('.') != std::string::npos) {
    return *number;
  }
  return text;
}

// `budget` counts down the nodes, because aliases can loop or multiply a small file without end.
// NOLINTNEXTLINE(misc-no-recursion): `depth` bounds it.
Json ToJson(const YAML::Node& node, int depth, size_t& budget) {
  if (depth > 100 || budget-- == 0) throw YAML::Exception(node.Mark(), "nested too deeply");
  if (node.IsScalar()) return ScalarToJson(node);
  Json json;
  if (node.IsSequence()) {
    json = Json::array();
    for (const YAML::Node& item : node) json.push_back(ToJson(item, depth + 1, budget));
  } else if (node.IsMap()) {
    json = Json::object();
    for (const auto& entry : node) {
      json[entry.first.Scalar()] = ToJson(entry.second, depth + 1, budget);
    }
    const Json merged = At(json, {"<<"});
    json.erase("<<");
    for (const Json& defaults : merged.is_array() ? merged : Json::array({merged})) {
      if (defaults.is_object()) json.insert(defaults.begin(), defaults.end());
    }
  }
  return json;
}

}  // namespace

std::vector<Json> ParseYaml(const std::string& text, const std::string& file) {
  try {
    std::vector<Json> documents;
    size_t budget = 1000 + (100 * text.size());
    for (const YAML::Node& document : YAML::LoadAll(text)) {
      if (!document.IsNull()) documents.push_back(ToJson(document, 0, budget));
    }
    return documents;
  } catch (const YAML::Exception& error) {
    throw InputError(fmt::format("{}:{}: {}", file, error.mark.line + 1, error.msg));
  }
}

}  // namespace edgeroam
