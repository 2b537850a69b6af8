#include "node/udp_socket.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace edgeroam::agent {
namespace {

constexpr auto kMappedPrefix = std::to_array<uint8_t>({0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff});
constexpr int kReceiveBuffer = 4 << 20;

struct SocketAddress {
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }

  sockaddr_storage storage{};
  socklen_t size = sizeof storage;
};

SocketAddress ToSocketAddress(const UdpAddress& address, int family) {
  SocketAddress result;
  const auto take = [&](const auto& native) {
    std::memcpy(&result.storage, &native, sizeof native);
    result.size = sizeof native;
  };
  if (family == AF_INET) {
    sockaddr_in native{.sin_family = AF_INET, .sin_port = htons(address.port)};
    std::memcpy(&native.sin_addr, &address.bytes[kMappedPrefix.size()], sizeof native.sin_addr);
    take(native);
  } else {
    sockaddr_in6 native{.sin6_family = AF_INET6, .sin6_port = htons(address.port)};
    std::memcpy(&native.sin6_addr, address.bytes.data(), address.bytes.size());
    take(native);
  }
  return result;
}

UdpAddress FromSocketAddress(const SocketAddress& from) {
  UdpAddress address;
  if (from.storage.ss_family == AF_INET) {
    sockaddr_in native{};
    std::memcpy(&native, &from.storage, sizeof native);
    std::ranges::copy(kMappedPrefix, address.bytes.begin());
    std::memcpy(&address.bytes[kMappedPrefix.size()], &native.sin_addr, sizeof native.sin_addr);
    address.port = ntohs(native.sin_port);
  } else {
    sockaddr_in6 native{};
    std::memcpy(&native, &from.storage, sizeof native);
    std::memcpy(address.bytes.data(), &native.sin6_addr, address.bytes.size());
    address.port = ntohs(native.sin6_port);
  }
  return address;
}

bool KernelHasIpv6() {
  const int probe = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (probe >= 0) close(probe);
  return probe >= 0;
}

// The HTTP servers wait with select(), which takes only low descriptors, so those are left to them.
int OpenSocket(int family) {
  const int low = socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  const int high = low < 0 ? -1 : fcntl(low, F_DUPFD_CLOEXEC, FD_SETSIZE);
  if (high < 0) return low;
  close(low);
  return high;
}

}  // namespace

std::optional<UdpAddress> UdpAddress::Parse(const std::string& host, int port) {
  UdpAddress address{.port = static_cast<uint16_t>(port)};
  const std::string text = host.find(':') == std::string::npos ? "::ffff:" + host : host;
  if (inet_pton(AF_INET6, text.c_str(), address.bytes.data()) != 1) return std::nullopt;
  return address;
}

bool UdpAddress::is_ipv4() const {
  return std::equal(kMappedPrefix.begin(), kMappedPrefix.end(), bytes.begin());
}

std::string UdpAddress::host() const {
  std::array<char, INET6_ADDRSTRLEN> text{};
  return is_ipv4() ? inet_ntop(AF_INET, &bytes[kMappedPrefix.size()], text.data(), text.size())
                   : inet_ntop(AF_INET6, bytes.data(), text.data(), text.size());
}

UdpSocket::UdpSocket(Listen listen)
    : family_(KernelHasIpv6() ? AF_INET6 : AF_INET), descriptor_(OpenSocket(family_), "a socket") {
  const int no = 0;
  if (family_ == AF_INET6) setsockopt(descriptor(), IPPROTO_IPV6, IPV6_V6ONLY, &no, sizeof no);
  // The kernel grants what net.core.rmem_max allows.
  setsockopt(descriptor(), SOL_SOCKET, SO_RCVBUF, &kReceiveBuffer, sizeof kReceiveBuffer);
  SocketAddress any = ToSocketAddress({.port = static_cast<uint16_t>(listen.port)}, family_);
  if (bind(descriptor(), any.get(), any.size) != 0) {
    ThrowErrno("UDP port " + std::to_string(listen.port));
  }
}

UdpSocket::UdpSocket(const UdpAddress& peer)
    : family_(peer.is_ipv4() ? AF_INET : AF_INET6), descriptor_(OpenSocket(family_), "a socket") {
  SocketAddress address = ToSocketAddress(peer, family_);
  if (connect(descriptor(), address.get(), address.size) != 0) ThrowErrno(peer.host());
}

std::optional<UdpSocket::Received> UdpSocket::Receive(std::span<char> buffer) const {
  SocketAddress from;
  const ssize_t size =
      recvfrom(descriptor(), buffer.data(), buffer.size(), 0, from.get(), &from.size);
  if (size < 0) return std::nullopt;
  return Received{.from = FromSocketAddress(from),
                  .bytes = {buffer.data(), static_cast<size_t>(size)}};
}

bool UdpSocket::Send(std::string_view bytes, const UdpAddress& to) const {
  SocketAddress address = ToSocketAddress(to, family_);
  const auto send = [&] {
    return sendto(descriptor(), bytes.data(), bytes.size(), 0, address.get(), address.size) >= 0;
  };
  // That error is about an earlier datagram.
  return send() || (errno == ECONNREFUSED && send());
}

void AllowManySockets() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace edgeroam::agent
