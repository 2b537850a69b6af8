#include "sim/files/subscribers.h"

#include <arpa/inet.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>

#include "base/text.h"
#include "sim/files/table.h"
#include "sim/files/trace_table.h"
#include "sim/files/usual_columns.h"

namespace edgeroam::sim {
namespace {

enum : uint8_t { kName, kAddress, kPhone, kImsi, kExternal, kDemand };

bool IsNumberOf(std::string_view text, size_t fewest) {
  return text.size() >= fewest && text.size() <= 15 && std::ranges::all_of(text, IsDigit);
}

std::string ReadAddress(const Table& table) {
  const std::string& text = table.Text(kAddress);
  in6_addr address{};
  if (inet_pton(AF_INET, text.c_str(), &address) != 1 &&
      inet_pton(AF_INET6, text.c_str(), &address) != 1) {
    table.Reject(kAddress, "an IPv4 or IPv6 address");
  }
  return text;
}

std::string ReadPhone(const Table& table) {
  std::string digits = table.Text(kPhone);
  if (digits.ends_with(".0")) digits.resize(digits.size() - 2);  // as a column of floats is written
  const bool rounded = digits.find_first_of("eE") != std::string::npos;
  std::erase_if(
      digits, [](char c) { return std::string_view("+ -().'").find(c) != std::string_view::npos; });
  if (digits.starts_with("00")) digits.erase(0, 2);
  if (!IsNumberOf(digits, 5) || digits.starts_with('0')) {
    table.Fail(fmt::format("msisdn must be a phone number with its country code, not \"{}\"{}",
                           table.Text(kPhone), rounded ? "; a spreadsheet has rounded it" : ""));
  }
  return digits;
}

std::string ReadImsi(const Table& table) {
  const std::string& text = table.Text(kImsi);
  if (text.starts_with("nai-") || text.starts_with("gci-") || text.starts_with("gli-")) return text;
  const std::string digits = ToLower(text).starts_with("imsi-") ? text.substr(5) : text;
  if (!IsNumberOf(digits, 14)) {
    table.Fail(
        fmt::format("imsi must have 14 or 15 digits, not \"{}\"; a spreadsheet may have dropped "
                    "its zeros or rounded it",
                    text));
  }
  return "imsi-" + digits;
}

Subscriber ReadRow(const Table& table) {
  Subscriber one;
  if (table.Filled(kAddress)) one.identities["ip"] = ReadAddress(table);
  if (table.Filled(kPhone)) one.identities["msisdn"] = ReadPhone(table);
  if (table.Filled(kImsi)) one.identities["supi"] = ReadImsi(table);
  if (table.Filled(kExternal)) one.identities["externalId"] = table.Text(kExternal);
  if (table.Filled(kDemand)) one.demand = table.Number(kDemand, 1e-6, 1e6);
  if (!table.Filled(kName) && one.identities.empty()) {
    table.Fail("the row has neither a name nor an identity");
  }
  one.name = table.Filled(kName) ? table.Text(kName) : one.identities.begin()->second;
  return one;
}

std::vector<Subscriber> ReadRows(Table& table, const std::string& path, Notes& notes) {
  std::map<std::string, std::pair<Subscriber, int>> by_name;  // with its line
  std::map<std::string, int> identity_lines;
  while (table.Next()) {
    const Subscriber one = ReadRow(table);
    if (one.identities.empty() && IsTotal(one.name)) {
      notes.Skip("rows of totals", path, table.line());
      continue;
    }
    if (const auto [known, added] = by_name.try_emplace(one.name, one, table.line()); !added) {
      if (known->second.first != one) {
        table.Fail(
            fmt::format("{} is described differently on line {}", one.name, known->second.second));
      }
      notes.Skip("repeated rows", path, table.line());
      continue;
    }
    for (const auto& [kind, identity] : one.identities) {
      const int first = identity_lines.emplace(identity, table.line()).first->second;
      if (first != table.line()) {
        table.Fail(fmt::format("{} is another subscriber's on line {}", identity, first));
      }
    }
  }
  if (by_name.empty()) table.Fail("there are no subscribers");
  std::vector<Subscriber> subscribers;
  subscribers.reserve(by_name.size());
  for (auto& [name, entry] : by_name) subscribers.push_back(std::move(entry.first));
  return subscribers;
}

}  // namespace

std::optional<std::vector<Subscriber>> ReadSubscribers(const Document& document,
                                                       const Layout& layout, Notes& notes) {
  if (IsTraceTable(document, layout)) return std::nullopt;
  const auto column = [](std::vector<std::string_view> names) {
    return Column{.names = std::move(names), .required = false};
  };
  try {
    Table table(document,
                {column({"name", "user", "username", "userid", "subscriber", "ue", "device", "id"}),
                 column({"ip", "ipaddress", "ueip", "ipv4", "ipv6", "ipv4address"}),
                 column({"msisdn", "phone", "phonenumber", "mobile", "gpsi"}),
                 column({"imsi", "supi"}), column({"externalid"}), column({"demand", "weight"})},
                layout, {.holds = [](const Table& header) {
                  return std::ranges::any_of(std::array{kName, kAddress, kPhone, kImsi, kExternal},
                                             [&](size_t one) { return header.Has(one); });
                }});
    const std::string chosen = table.Settle({kName, kAddress, kPhone, kImsi, kExternal, kDemand});
    std::vector<Subscriber> subscribers = ReadRows(table, document.name, notes);
    notes.Tell(fmt::format("{}: a list of subscribers; {}; users: {}, rows skipped: {}",
                           document.name, chosen, subscribers.size(), notes.SkippedRows()));
    return subscribers;
  } catch (const NoHeader&) {
    return std::nullopt;
  }
}

}  // namespace edgeroam::sim
