#include "handover/identity.h"

#include <arpa/inet.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

#include "base/text.h"

namespace edgeroam::handover {

std::optional<Ipv6Prefix> Ipv6Prefix::Parse(const std::string& text) {
  if (text.find(':') == std::string::npos) return std::nullopt;
  const size_t slash = text.find('/');
  Ipv6Prefix prefix;
  if (inet_pton(AF_INET6, text.substr(0, slash).c_str(), prefix.bytes.data()) != 1) {
    return std::nullopt;
  }
  if (slash == std::string::npos) return prefix;
  const std::string_view digits = std::string_view(text).substr(slash + 1);
  int bits = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), bits);
  if (error != std::errc() || end != digits.end() || bits < kShortest || bits > prefix.length) {
    return std::nullopt;
  }
  return prefix.ShortenedTo(bits);
}

Ipv6Prefix Ipv6Prefix::ShortenedTo(int bits) const {
  Ipv6Prefix shorter{.bytes = bytes, .length = bits};
  for (uint8_t& byte : shorter.bytes) {
    byte &= static_cast<uint8_t>(0xff00 >> std::clamp(bits, 0, 8));
    bits -= 8;
  }
  return shorter;
}

std::string Ipv6Prefix::ToString() const {
  constexpr std::string_view kMappedIpv4 = "::ffff:";
  std::array<char, INET6_ADDRSTRLEN> buffer{};
  inet_ntop(AF_INET6, bytes.data(), buffer.data(), buffer.size());
  const std::string text = buffer.data();
  if (length < 128) return text + "/" + std::to_string(length);
  const bool mapped = text.starts_with(kMappedIpv4) && text.find('.') != std::string::npos;
  return mapped ? text.substr(kMappedIpv4.size()) : text;
}

bool IsAddress(const std::string& identity) {
  in_addr address{};
  return inet_pton(AF_INET, identity.c_str(), &address) == 1 ||
         Ipv6Prefix::Parse(identity).has_value();
}

std::optional<std::string> ParseMac(std::string_view text) {
  constexpr size_t kDigits = 12;
  if (text.size() < kDigits - 1 || text.size() > kDigits + 5) return std::nullopt;
  const auto is_hex = [](char c) { return std::isxdigit(static_cast<unsigned char>(c)) != 0; };
  const auto* other = std::ranges::find_if_not(text, is_hex);
  const char separator = other == text.end() ? ':' : *other;
  if (std::string_view(":-. ").find(separator) == std::string_view::npos) return std::nullopt;
  const std::vector<std::string> groups = Split(text, separator);
  std::string digits;
  for (const std::string& group : groups) {
    // Some programs leave out the leading zero of a byte.
    const bool is_short = groups.size() == 6 && separator == ':' && group.size() == 1;
    if (!is_short && (group.size() * groups.size() != kDigits || groups.size() == 4)) {
      return std::nullopt;
    }
    digits.append(is_short ? "0" : "").append(group);
  }
  return std::ranges::all_of(digits, is_hex) ? std::optional(ToLower(digits)) : std::nullopt;
}

std::string Canonical(const std::string& identity) {
  if (identity.starts_with('+') && std::ranges::all_of(identity.substr(1), IsDigit)) {
    return identity.substr(1);
  }
  if (const auto prefix = Ipv6Prefix::Parse(identity)) return prefix->ToString();
  return identity;
}

// It leaves no scheme in front, or a second one could make a spelling that hides from the first.
std::string Bare(const std::string& identity) {
  constexpr auto kSchemes = std::to_array<std::string_view>({"acr:", "tel:", "msisdn-", "extid-"});
  std::string_view rest = identity;
  for (size_t before = 0; before != rest.size();) {
    before = rest.size();
    for (const std::string_view scheme : kSchemes) {
      if (rest.starts_with(scheme)) rest.remove_prefix(scheme.size());
    }
  }
  if (std::optional<std::string> mac = ParseMac(rest)) return *std::move(mac);
  return Canonical(std::string(rest));
}

}  // namespace edgeroam::handover
