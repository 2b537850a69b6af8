#include "kube/selector.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"

namespace edgeroam::kube {

bool Requirement::Matches(const StringMap& labels) const {
  const auto label = labels.find(key);
  if (label == labels.end()) return op == "NotIn" || op == "DoesNotExist";
  if (op == "In" || op == "NotIn") {
    return (std::ranges::find(values, label->second) != values.end()) == (op == "In");
  }
  if ((op == "Gt" || op == "Lt") && values.size() == 1) {
    const std::optional<double> have = ParseNumber(label->second);
    const std::optional<double> bound = ParseNumber(values.front());
    return have && bound && (op == "Gt" ? *have > *bound : *have < *bound);
  }
  return op == "Exists";
}

Selector Selector::FromLabelSelector(const Json& json) {
  Selector selector = FromLabels(StringMapAt(json, {"matchLabels"}));
  selector.Append(FromExpressions(At(json, {"matchExpressions"})));
  return selector;
}

Selector Selector::FromLabels(const StringMap& labels) {
  Selector selector;
  for (const auto& [key, value] : labels) {
    selector.requirements.push_back({.key = key, .op = "In", .values = {value}});
  }
  return selector;
}

Selector Selector::FromExpressions(const Json& json) {
  Selector selector;
  for (const Json& expression : json) {
    selector.requirements.push_back({.key = StringAt(expression, {"key"}),
                                     .op = StringAt(expression, {"operator"}),
                                     .values = StringsAt(expression, {"values"})});
  }
  return selector;
}

Json Selector::ToExpressions() const {
  Json json = Json::array();
  for (const Requirement& requirement : requirements) {
    json.push_back({{"key", requirement.key}, {"operator", requirement.op}});
    if (!requirement.values.empty()) json.back()["values"] = requirement.values;
  }
  return json;
}

bool Selector::Matches(const StringMap& labels) const {
  return std::ranges::all_of(requirements,
                             [&](const Requirement& one) { return one.Matches(labels); });
}

bool Selector::Includes(const Selector& other) const {
  return std::ranges::all_of(other.requirements, [&](const Requirement& one) {
    return std::ranges::find(requirements, one) != requirements.end();
  });
}

void Selector::Append(const Selector& other) {
  requirements.insert(requirements.end(), other.requirements.begin(), other.requirements.end());
}

}  // namespace edgeroam::kube
