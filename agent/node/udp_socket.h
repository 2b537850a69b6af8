// UDP addresses of both families, and sockets that never block. Not thread-safe.

#ifndef EDGEROAM_AGENT_NODE_UDP_SOCKET_H_
#define EDGEROAM_AGENT_NODE_UDP_SOCKET_H_

#include <netinet/in.h>

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "node/files.h"

namespace edgeroam::agent {

struct UdpAddress {
  // Nothing if `host` is no IP address.
  static std::optional<UdpAddress> Parse(const std::string& host, int port);

  bool is_ipv4() const;
  std::string host() const;
  auto operator<=>(const UdpAddress&) const = default;

  std::array<uint8_t, 16> bytes{};  // IPv4 is ::ffff:A.B.C.D
  uint16_t port = 0;
};

class UdpSocket {
 public:
  struct Received {
    UdpAddress from;
    std::string_view bytes;  // in the caller's buffer
  };
  struct Listen {
    int port = 0;
  };

  // On every address, in both families if the kernel has IPv6. Both throw std::system_error.
  explicit UdpSocket(Listen listen);
  // From a port of its own, and deaf to all but `peer`.
  explicit UdpSocket(const UdpAddress& peer);

  int descriptor() const { return descriptor_.get(); }
  // Nothing if none waits.
  std::optional<Received> Receive(std::span<char> buffer) const;
  // Returns whether the kernel took it.
  bool Send(std::string_view bytes, const UdpAddress& to) const;

 private:
  const int family_;
  const Descriptor descriptor_;
};

// Raises this process's limit on open files as far as it may.
void AllowManySockets();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_NODE_UDP_SOCKET_H_
