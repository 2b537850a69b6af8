#include "handover/cell.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/identity.h"

namespace edgeroam::handover {
namespace {

constexpr size_t kLteBits = 28;
constexpr size_t kNrBits = 36;

bool AllDigits(std::string_view text) { return std::ranges::all_of(text, IsDigit); }

bool IsBits(std::string_view text) {
  return (text.size() == kLteBits || text.size() == kNrBits) &&
         text.find_first_not_of("01") == std::string_view::npos;
}

struct Id {
  uint64_t value = 0;
  size_t written_bits = 0;  // zero in decimal, whose length says nothing
};

std::optional<Id> ParseId(std::string_view text, bool decimal) {
  int base = decimal ? 10 : 16;
  if (IsBits(text)) {
    base = 2;
  } else if (text.starts_with("0x") || text.starts_with("0X")) {
    base = 16;
    text.remove_prefix(2);
  }
  Id id;
  if (base != 10) id.written_bits = text.size() * (base == 2 ? 1 : 4);
  const auto [end, error] = std::from_chars(text.begin(), text.end(), id.value, base);
  return error == std::errc() && end == text.end() ? std::optional(id) : std::nullopt;
}

std::string Format(Id id, Radio radio, const std::string& network, const Dialect& dialect) {
  const bool wide = id.value >> kLteBits != 0 || id.written_bits == kNrBits;
  const size_t bits =
      radio == Radio::kNr || (radio == Radio::kUnknown && wide) ? kNrBits : kLteBits;
  if (id.value >> bits != 0) {
    throw InputError(
        fmt::format("the cell id has more than {} bits; is the feed's radix right?", bits));
  }
  const std::string& prefix = network.empty() ? dialect.network : network;
  return fmt::format("{}{}{:0{}x}", prefix, prefix.empty() ? "" : "-", id.value, bits / 4);
}

// Twelve digits are a network and an LTE cell, or else a MAC address. E.212 gives out the country
// codes from 200 to 799 and from 900, and 001 for tests.
bool IsLikelyNetwork(const std::string& network, const Dialect& dialect) {
  return network == dialect.network || network == "001-01" ||
         (network.front() >= '2' && network.front() != '8');
}

// Only the length of the rest shows where a network of five or six digits ends.
std::optional<std::string> NameJoined(std::string_view text, const Dialect& dialect) {
  for (const size_t digits : {size_t{5}, size_t{6}}) {
    const std::optional<std::string> network = ParseNetwork(text.substr(0, digits));
    if (!network || text.size() <= digits) continue;
    if (ParseMac(text) && !IsLikelyNetwork(*network, dialect)) continue;
    const std::string_view rest = text.substr(digits);
    const bool hex =
        !dialect.decimal && (rest.size() == kLteBits / 4 || rest.size() == kNrBits / 4);
    if (const auto id = hex || IsBits(rest) ? ParseId(rest, false) : std::nullopt) {
      return Format(*id, Radio::kUnknown, *network, dialect);
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> ParseNetwork(std::string_view text) {
  if (text.size() < 5) return std::nullopt;
  const std::string_view mcc = text.substr(0, 3);
  const std::string_view mnc = text.substr(text[3] == '-' || text[3] == '/' ? 4 : 3);
  if (!AllDigits(mcc) || !AllDigits(mnc) || mnc.size() < 2 || mnc.size() > 3) return std::nullopt;
  return fmt::format("{}-{}", mcc, mnc);
}

std::string ReadNetwork(const Json& plmn) {
  if (plmn.is_null()) return "";
  // A number has lost its leading zeros, and the shortest form is the likeliest.
  const auto part = [&](std::string_view field, int digits) {
    const Json& value = At(plmn, {field});
    return value.is_number_unsigned() ? fmt::format("{:0{}}", value.get<uint64_t>(), digits)
                                      : StringAt(plmn, {field});
  };
  const std::optional<std::string> network = ParseNetwork(
      plmn.is_string() ? plmn.get<std::string>() : part("mcc", 3) + "-" + part("mnc", 2));
  if (!network) throw InputError("the network needs an MCC of 3 digits and an MNC of 2 or 3");
  return *network;
}

std::string NameCell(const Json& id, Radio radio, const std::string& network,
                     const Dialect& dialect) {
  std::optional<Id> parsed;
  if (id.is_number_unsigned()) parsed = {.value = id.get<uint64_t>()};
  if (id.is_string()) parsed = ParseId(Trim(id.get_ref<const std::string&>()), dialect.decimal);
  if (!parsed) {
    throw InputError(fmt::format("expected a {} cell id, not {:.40}",
                                 dialect.decimal ? "decimal" : "hexadecimal", Dump(id)));
  }
  return Format(*parsed, radio, network, dialect);
}

std::string NameAccessPoint(const std::string& text, const std::string& network,
                            const Dialect& dialect) {
  if (const auto joined = IsBits(text) ? std::nullopt : NameJoined(text, dialect)) return *joined;
  if (!dialect.decimal && ParseMac(text)) return text;
  const std::optional<Id> id = ParseId(text, dialect.decimal);
  // "cafe" and "b2" are names.
  const bool is_id =
      id && id->value >> kNrBits == 0 &&
      (AllDigits(text) || id->written_bits >= kLteBits || ToLower(text).starts_with("0x"));
  return is_id ? Format(*id, Radio::kUnknown, network, dialect) : text;
}

std::vector<std::string> LooseNamesOf(std::string_view cell) {
  // What was read as the cell 234-15-6a1b2c3 may have been the MAC address 234156a1b2c3.
  if (cell.size() == 14 && cell[3] == '-' && cell[6] == '-') {
    std::string joined(cell);
    std::erase(joined, '-');
    if (const std::optional<std::string> mac = ParseMac(joined)) return {*mac};
  }
  // RFC 3580 puts the network's name after a colon. Some vendors use another sign.
  for (size_t end = std::min<size_t>(cell.size(), 17); end > 0; --end) {
    const bool whole = end == cell.size();
    if (!whole && cell[end] != ':' && cell[end] != ';' && cell[end] != '_') continue;
    const std::optional<std::string> mac = ParseMac(cell.substr(0, end));
    if (mac && whole) return {*mac};
    if (mac) return {fmt::format("{}:{}", *mac, cell.substr(end + 1)), *mac};
  }
  return {};
}

}  // namespace edgeroam::handover
