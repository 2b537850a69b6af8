// A RADIUS Accounting-Request (RFC 2866), as far as it says where a device is. Pure functions.

#ifndef EDGEROAM_HANDOVER_ACCOUNTING_H_
#define EDGEROAM_HANDOVER_ACCOUNTING_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "handover/report.h"

namespace edgeroam::handover {

struct Accounting {
  enum class Status : uint8_t { kStart, kStop, kInterim, kOther };

  static constexpr size_t kHeaderBytes = 20;
  static constexpr size_t kLongestPacket = 4096;

  // Whether the bytes begin as such a packet does.
  static bool IsLikely(std::string_view bytes);
  // The packet without what pads the datagram. Throws InputError.
  static std::string_view PacketIn(std::string_view datagram);
  // It does not check the shared secret. Throws InputError.
  static Accounting Parse(std::string_view datagram);

  // The attributes that name the user and the cell.
  struct Naming {
    bool user_name = false;  // or else Calling-Station-Id
    enum : uint8_t { kCalledStationId, kNasIdentifier, kNasAddress } cell = kCalledStationId;
  };
  // A MAC address of the user's is written with colons, in lower case.
  Report ToReport(const Naming& naming) const;

  Status status = Status::kOther;
  std::string user_name;
  std::string calling_station;
  std::string called_station;
  std::string nas_identifier;
  std::string nas_address;
  std::string session;
  std::optional<Time> timestamp;
  std::chrono::seconds delay{};  // since it was first sent
  std::optional<std::chrono::seconds> session_time;
  std::vector<std::string> addresses;
  std::string proxy_states;  // whole attributes, which the answer has to repeat
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_ACCOUNTING_H_
