#include "handover/accounting.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"
#include "handover/identity.h"

namespace edgeroam::handover {
namespace {

constexpr char kAccountingRequest = 4;

// RFC 2865, 2866, 2869, 3162 and 6911.
enum Attribute : uint8_t {
  kUserName = 1,
  kNasIpAddress = 4,
  kFramedIpAddress = 8,
  kCalledStation = 30,
  kCallingStation = 31,
  kNasName = 32,
  kProxyState = 33,
  kStatusType = 40,
  kDelayTime = 41,
  kSessionId = 44,
  kSessionTime = 46,
  kEventTimestamp = 55,
  kNasIpv6Address = 95,
  kFramedIpv6Prefix = 97,
  kFramedIpv6Address = 168,
};

uint32_t BigEndian(std::string_view bytes) {
  uint32_t number = 0;
  for (const char byte : bytes) number = (number << 8) | static_cast<uint8_t>(byte);
  return number;
}

// Some access points end their text with a zero, as in C.
std::string TextIn(std::string_view value) {
  return std::string(Trim(value.substr(0, value.find('\0'))));
}

std::string Ipv4In(std::string_view value) {
  const uint32_t bits = BigEndian(value);
  return fmt::format("{}.{}.{}.{}", bits >> 24, (bits >> 16) & 255, (bits >> 8) & 255, bits & 255);
}

Ipv6Prefix Ipv6In(std::string_view value) {
  Ipv6Prefix address;
  std::ranges::copy(value.substr(0, address.bytes.size()), address.bytes.begin());
  return address;
}

// Before DHCP has answered, some send 0.0.0.0, and 255.255.255.254 and 255 are no addresses either.
// A link-local address never reaches a gateway.
void AddAddress(const std::string& address, Accounting& packet) {
  const bool usable = !address.starts_with("0.") && !address.starts_with("255.") &&
                      !address.starts_with("::") && !address.starts_with("fe80:");
  if (usable && packet.addresses.size() < kMostAddresses) packet.addresses.push_back(address);
}

Accounting::Status StatusOf(uint32_t type) {
  using enum Accounting::Status;
  if (type == 1) return kStart;
  if (type == 2) return kStop;
  return type == 3 ? kInterim : kOther;
}

// RFC 8044, section 2.8: an attribute of the wrong length counts as one that is not known.
void ReadNumber(uint8_t type, std::string_view value, Accounting& packet) {
  if (value.size() != 4) return;
  const std::chrono::seconds seconds(BigEndian(value));
  if (type == kStatusType) packet.status = StatusOf(BigEndian(value));
  if (type == kDelayTime) packet.delay = seconds;
  if (type == kSessionTime) packet.session_time = seconds;
  if (type == kEventTimestamp) packet.timestamp = Time(seconds);
  if (type == kNasIpAddress) packet.nas_address = Ipv4In(value);
  if (type == kFramedIpAddress) AddAddress(Ipv4In(value), packet);
}

void ReadAttribute(std::string_view attribute, Accounting& packet) {
  const auto type = static_cast<uint8_t>(attribute[0]);
  const std::string_view value = attribute.substr(2);
  if (type == kUserName) packet.user_name = TextIn(value);
  if (type == kCallingStation) packet.calling_station = TextIn(value);
  if (type == kCalledStation) packet.called_station = TextIn(value);
  if (type == kNasName) packet.nas_identifier = TextIn(value);
  if (type == kSessionId) packet.session = value;
  if (type == kProxyState) packet.proxy_states += attribute;
  if (type == kNasIpv6Address && value.size() == 16) packet.nas_address = Ipv6In(value).ToString();
  if (type == kFramedIpv6Address && value.size() == 16) {
    AddAddress(Ipv6In(value).ToString(), packet);
  }
  if (type == kFramedIpv6Prefix && value.size() > 2) {
    const int length = static_cast<uint8_t>(value[1]);
    if (length >= Ipv6Prefix::kShortest && length <= 128) {
      AddAddress(Ipv6In(value.substr(2)).ShortenedTo(length).ToString(), packet);
    }
  }
  ReadNumber(type, value, packet);
}

std::string WithColons(std::string digits) {
  for (size_t at = 2; at < digits.size(); at += 3) digits.insert(at, ":");
  return digits;
}

}  // namespace

bool Accounting::IsLikely(std::string_view bytes) {
  return bytes.size() >= kHeaderBytes && bytes.front() == kAccountingRequest;
}

std::string_view Accounting::PacketIn(std::string_view datagram) {
  if (!IsLikely(datagram)) throw InputError("not a RADIUS Accounting-Request");
  const size_t length = BigEndian(datagram.substr(2, 2));
  if (length < kHeaderBytes || length > std::min(datagram.size(), kLongestPacket)) {
    throw InputError("the RADIUS packet is cut short, or longer than 4096 bytes");
  }
  return datagram.substr(0, length);
}

Accounting Accounting::Parse(std::string_view datagram) {
  Accounting packet;
  for (std::string_view rest = PacketIn(datagram).substr(kHeaderBytes); !rest.empty();) {
    const size_t length = rest.size() < 2 ? 0 : static_cast<uint8_t>(rest[1]);
    if (length < 2 || length > rest.size()) {
      throw InputError("a RADIUS attribute has a wrong length");
    }
    ReadAttribute(rest.substr(0, length), packet);
    rest.remove_prefix(length);
  }
  return packet;
}

Report Accounting::ToReport(const Naming& naming) const {
  Report report{.time = timestamp};
  const std::string& user = naming.user_name ? user_name : calling_station;
  if (const std::optional<std::string> mac = ParseMac(user)) {
    report.identities = {WithColons(*mac)};
  } else if (!user.empty()) {
    report.identities = {user};
  }
  if (status != Status::kStart && status != Status::kInterim) {
    report.kind = Report::Kind::kLeft;
    return report;
  }
  std::string cell = called_station;
  if (naming.cell == Naming::kNasIdentifier) cell = nas_identifier;
  if (naming.cell == Naming::kNasAddress) cell = nas_address;
  if (!cell.empty()) report.cells = {std::move(cell)};
  report.addresses = addresses;
  return report;
}

}  // namespace edgeroam::handover
