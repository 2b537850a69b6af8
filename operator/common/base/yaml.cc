#include "base/yaml.h"

#include <fmt/core.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <nlohmann/json.hpp>
#include <sstream>
#include <utility>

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

// At a stray comma between documents, yaml-cpp 0.7 reads empty ones until memory runs out.
class ProgressCheck final : public YAML::EventHandler {
 public:
  void OnDocumentStart(const YAML::Mark& mark) override {
    if (std::exchange(start_, mark.pos) == mark.pos) {
      throw YAML::Exception(mark, "unexpected character");
    }
  }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& /*mark*/, YAML::anchor_t /*anchor*/) override {}
  void OnAlias(const YAML::Mark& /*mark*/, YAML::anchor_t /*anchor*/) override {}
  void OnScalar(const YAML::Mark& /*mark*/, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                const std::string& /*value*/) override {}
  void OnSequenceStart(const YAML::Mark& /*mark*/, const std::string& /*tag*/,
                       YAML::anchor_t /*anchor*/, YAML::EmitterStyle::value /*style*/) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const YAML::Mark& /*mark*/, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                  YAML::EmitterStyle::value /*style*/) override {}
  void OnMapEnd() override {}

 private:
  int start_ = -1;
};

std::vector<YAML::Node> LoadDocuments(const std::string& text) {
  std::istringstream input(text);
  YAML::Parser parser(input);
  for (ProgressCheck check; parser.HandleNextDocument(check);) {
  }
  return YAML::LoadAll(text);
}

bool IsPlain(const std::string& text) {
  constexpr auto kWords = std::to_array<std::string_view>(
      {"y", "n", "yes", "no", "on", "off", "true", "false", "null"});
  const auto is_tame = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '/' || c == '.';
  };
  return !text.empty() && std::isalpha(static_cast<unsigned char>(text.front())) != 0 &&
         std::ranges::all_of(text, is_tame) &&
         std::ranges::find(kWords, ToLower(text)) == kWords.end();
}

std::string Scalar(const std::string& text) { return IsPlain(text) ? text : QuoteYaml(text); }

// yaml-cpp's emitter would write the string "no" or "1" bare. The first line is indented already.
// NOLINTNEXTLINE(misc-no-recursion): the values are our own, and shallow.
void Write(const Json& json, const std::string& indent, std::string& out) {
  if (!json.is_structured() || json.empty()) {
    out += json.is_string() ? Scalar(json.get<std::string>()) : Dump(json);
    out += '\n';
    return;
  }
  for (bool first = true; const auto& [key, value] : json.items()) {
    if (!std::exchange(first, false)) out += indent;
    const std::string inner = json.is_object() && value.is_array() ? indent : indent + "  ";
    if (json.is_array()) {
      out += "- ";
    } else {
      out += Scalar(key);
      out += value.is_structured() && !value.empty() ? ":\n" + inner : ": ";
    }
    Write(value, inner, out);
  }
}

}  // namespace

std::string DumpYaml(const Json& json) {
  std::string out;
  Write(json, "", out);
  return out;
}

// A JSON string is YAML too, once the characters that YAML forbids or takes for line breaks are
// escaped.
std::string QuoteYaml(const std::string& text) {
  std::string quoted = Dump(text);
  for (const std::string_view special : {"\x7F", "\xC2", "\u2028", "\u2029"}) {
    if (quoted.find(special) != std::string::npos) {
      return Json::parse(quoted).dump(-1, ' ', /*ensure_ascii=*/true);
    }
  }
  return quoted;
}

std::vector<Json> ParseYaml(const std::string& text, const std::string& file) {
  try {
    std::vector<Json> documents;
    size_t budget = 1000 + (100 * text.size());
    for (const YAML::Node& document : LoadDocuments(text)) {
      if (!document.IsNull()) documents.push_back(ToJson(document, 0, budget));
    }
    return documents;
  } catch (const YAML::DeepRecursion& error) {
    throw InputError(
        fmt::format("{}:{}: the YAML is nested too deeply", file, error.mark.line + 1));
  } catch (const YAML::Exception& error) {
    throw InputError(fmt::format("{}:{}: {}", file, error.mark.line + 1, error.msg));
  }
}

}  // namespace edgeroam
