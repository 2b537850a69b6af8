// A datagram on its way between a user and an instance, and its form between agents. Values.
//
// Agents of different versions meet during an upgrade. So add fields at the end of the head, whose
// length comes first.

#ifndef EDGEROAM_AGENT_RELAY_DATAGRAM_H_
#define EDGEROAM_AGENT_RELAY_DATAGRAM_H_

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "node/udp_socket.h"

namespace edgeroam::agent {

// All that passes between one socket of a user's and one port of the gateways.
struct Flow {
  auto operator<=>(const Flow&) const = default;

  std::string user;  // namespace/name; first, so that a user's flows sort together
  UdpAddress client;
  uint16_t port = 0;
};

struct Datagram {
  // Nothing if `bytes` is not what Encode gives. The payload points into them.
  static std::optional<Datagram> Decode(std::string_view bytes);
  std::string Encode() const;

  bool is_answer = false;
  Flow flow;
  std::string instance;  // empty until the user's gateway has chosen one
  UdpAddress entry;      // the agent that the user sent it to, through which answers leave
  uint16_t hops = 0;     // between agents
  std::string_view payload;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_RELAY_DATAGRAM_H_
