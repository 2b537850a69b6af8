// The spellings of a subscriber's identity. Pure functions.

#ifndef EDGEROAM_HANDOVER_IDENTITY_H_
#define EDGEROAM_HANDOVER_IDENTITY_H_

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace edgeroam::handover {

// An IPv6 prefix. An address is the one of 128 bits.
struct Ipv6Prefix {
  // No subscriber is given more, and a tenant must not claim a whole network.
  static constexpr int kShortest = 48;

  static std::optional<Ipv6Prefix> Parse(const std::string& text);
  Ipv6Prefix ShortenedTo(int bits) const;
  bool Contains(const Ipv6Prefix& other) const {
    return length <= other.length && other.ShortenedTo(length) == *this;
  }
  std::string ToString() const;

  std::array<uint8_t, 16> bytes{};
  int length = 128;

  // A prefix comes directly before all that it contains.
  auto operator<=>(const Ipv6Prefix&) const = default;
};

// Whether it is an IPv4 address, an IPv6 address or an IPv6 prefix.
bool IsAddress(const std::string& identity);

// Twelve hexadecimal digits in lower case, from a MAC address in any usual spelling: with colons,
// dashes, dots or spaces, in pairs, fours or halves, or with nothing between them.
std::optional<std::string> ParseMac(std::string_view text);

// One spelling for each address and prefix, and for a phone number with or without its plus.
std::string Canonical(const std::string& identity);

// The same without the scheme that some interfaces put in front, as in acr:192.0.2.1 or
// msisdn-15555550100, and with one spelling for each MAC address.
std::string Bare(const std::string& identity);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_IDENTITY_H_
