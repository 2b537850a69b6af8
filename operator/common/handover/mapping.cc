#include "handover/mapping.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/identity.h"

namespace edgeroam::handover {
namespace {

// RFC 6901, section 4.
std::string Unescape(std::string key) {
  for (size_t at = 0; at + 1 < key.size(); ++at) {
    if (key[at] == '~') key.replace(at, 2, key[at + 1] == '1' ? "/" : "~");
  }
  return key;
}

bool MeansPresent(const Json& value) {
  if (value.is_string()) return !TextOf(value).empty() && value != "false";
  return !value.empty() && value != false && value != 0;
}

std::vector<std::string> AddressesIn(const Json& value) {
  std::vector<std::string> addresses;
  for (const Json* one : Each(value)) {
    const std::string text = TextOf(*one);
    if (text.empty() || text == "0.0.0.0") continue;
    if (!IsAddress(text)) throw InputError("address: expected an IP address or an IPv6 prefix");
    if (addresses.size() < kMostAddresses) addresses.push_back(Canonical(text));
  }
  return addresses;
}

}  // namespace

FieldPath::FieldPath(std::string_view text) {
  if (text.starts_with('/')) {
    for (const std::string& key : Split(text.substr(1), '/')) keys_.push_back(Unescape(key));
    return;
  }
  std::string dotted(text.starts_with("$.") ? text.substr(2) : text);
  std::ranges::replace(dotted, '[', '.');
  std::erase(dotted, ']');
  keys_ = Split(dotted, '.');
  std::erase(keys_, "");
}

const Json& FieldPath::In(const Json& json) const {
  static const Json kNull;
  const Json* value = empty() ? &kNull : &json;
  for (const std::string& key : keys_) {
    size_t index = 0;
    const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), index);
    const bool is_index = error == std::errc() && end == key.data() + key.size();
    value = value->is_array() && is_index && index < value->size() ? &(*value)[index]
                                                                   : &At(*value, {key});
  }
  return *value;
}

Mapping Mapping::FromJson(const Json& json) {
  Mapping mapping;
  const std::map<std::string_view, FieldPath*> paths{
      {"items", &mapping.items},       {"user", &mapping.user},
      {"cell", &mapping.cell},         {"network", &mapping.network},
      {"address", &mapping.address},   {"time", &mapping.time},
      {"latitude", &mapping.latitude}, {"longitude", &mapping.longitude},
      {"accuracy", &mapping.accuracy}, {"present", &mapping.present}};
  if (!json.is_object()) throw InputError("map: expected fields such as user and cell");
  for (const auto& [field, value] : json.items()) {
    if (!value.is_string()) throw InputError(fmt::format("map.{}: expected text", field));
    if (field == "userPrefix") {
      mapping.user_prefix = value.get<std::string>();
    } else if (paths.contains(field)) {
      *paths.at(field) = FieldPath(value.get<std::string>());
    } else {
      throw InputError(fmt::format("map.{}: no such field", field));
    }
  }
  if (mapping.user.empty()) throw InputError("map.user: is required");
  if (mapping.latitude.empty() != mapping.longitude.empty()) {
    throw InputError("map: give both latitude and longitude, or neither");
  }
  if (mapping.cell.empty() && mapping.latitude.empty() && mapping.address.empty()) {
    throw InputError("map: needs a cell, a latitude and a longitude, or an address");
  }
  return mapping;
}

Report Mapping::Read(const Json& item, const Dialect& dialect, std::string_view topic) const {
  const Json levels = topic.empty() ? Json() : Json{{"$topic", Split(topic, '/')}};
  const auto at = [&](const FieldPath& path) -> const Json& {
    return path.In(!path.empty() && path.keys().front() == "$topic" ? levels : item);
  };
  Report report;
  if (const std::string name = TextOf(at(user)); !name.empty()) {
    report.identities = {TextOf(name.starts_with(user_prefix) ? name : user_prefix + name)};
  }
  if (!present.empty() && !MeansPresent(at(present))) {
    report.kind = Report::Kind::kLeft;
    return report;
  }
  report.time = ReadTime(at(time));
  report.addresses = AddressesIn(at(address));
  const std::string name = TextOf(at(cell));
  const std::string plmn = network.empty() ? dialect.network : ReadNetwork(at(network));
  if (name.empty()) {
    report.fix = ReadFix(at(latitude), at(longitude), at(accuracy));
  } else if (plmn.empty()) {
    report.cells = {name};
  } else {
    report.cells = {at(cell).is_string() ? NameAccessPoint(name, plmn, dialect)
                                         : NameCell(at(cell), Radio::kUnknown, plmn, dialect)};
  }
  return report;
}

Notification Mapping::Decode(std::string_view payload, const Dialect& dialect,
                             std::string_view topic) const {
  Notification result;
  try {
    const std::optional<Listing> listing = CutList(payload, items.keys());
    const Json outline = ParseUntrusted(listing ? listing->outline : payload);
    if (!listing) {
      if (!items.empty()) throw InputError("map.items names no list");
      result.Add("the item", [&] { return Read(outline, dialect, topic); });
      return result;
    }
    for (size_t index = 0; const std::string_view item : listing->items) {
      result.Add(fmt::format("item {}", index++),
                 [&] { return Read(ParseUntrusted(item), dialect, topic); });
    }
    if (listing->items.empty()) result.Omit(cause::kNoReports, "the list is empty");
  } catch (const InputError& error) {
    result.Omit(cause::kMalformed, error.what());
  }
  return result;
}

}  // namespace edgeroam::handover
