#include "web/socket.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <cerrno>
#include <system_error>
#include <thread>

namespace edgeroam::launcher {
namespace {

constexpr int kSocketFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;

class Address {
 public:
  Address(const std::string& text, uint16_t port) {
    v4_ = {.sin_family = AF_INET, .sin_port = htons(port)};
    v6_ = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    is_v6_ = inet_pton(AF_INET6, text.c_str(), &v6_.sin6_addr) == 1;
    if (!is_v6_ && inet_pton(AF_INET, text.c_str(), &v4_.sin_addr) != 1) {
      throw ConnectionError("'" + Printable(text) + "' is not an IP address");
    }
  }

  Fd NewSocket() const { return Fd(socket(get()->sa_family, SOCK_STREAM | kSocketFlags, 0)); }
  const sockaddr* get() const {
    return is_v6_ ? reinterpret_cast<const sockaddr*>(&v6_)
                  : reinterpret_cast<const sockaddr*>(&v4_);
  }
  socklen_t size() const { return is_v6_ ? sizeof v6_ : sizeof v4_; }

 private:
  sockaddr_in v4_{};
  sockaddr_in6 v6_{};
  bool is_v6_ = false;
};

void SetOption(const Fd& fd, int level, int option, int value) {
  setsockopt(fd.get(), level, option, &value, sizeof value);
}

[[noreturn]] void Broken(int error) {
  throw ConnectionError("the connection broke: " + std::generic_category().message(error));
}

}  // namespace

Socket Socket::Listen(const std::string& address, uint16_t port) {
  Address local(address.empty() ? "::" : address, port);
  // The kernel may have been built or started without IPv6.
  if (address.empty() && !local.NewSocket()) local = Address("0.0.0.0", port);
  Fd fd = local.NewSocket();
  SetOption(fd, SOL_SOCKET, SO_REUSEADDR, 1);
  SetOption(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  const std::string name = "port " + std::to_string(port);
  if (bind(fd.get(), local.get(), local.size()) != 0 || listen(fd.get(), SOMAXCONN) != 0) {
    Fail("listen on", name);
  }
  return Socket(std::move(fd));
}

Socket Socket::Accept() const {
  for (;;) {
    Await(POLLIN, {});
    if (Fd fd{accept4(fd_.get(), nullptr, nullptr, kSocketFlags)}) {
      SetOption(fd, IPPROTO_TCP, TCP_NODELAY, 1);
      // So that a caller whose node has gone does not wait for ever.
      SetOption(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
      SetOption(fd, IPPROTO_TCP, TCP_KEEPIDLE, 30);
      return Socket(std::move(fd));
    }
    std::this_thread::sleep_for(Patience::kGlance);
  }
}

Socket Socket::Connect(const std::string& address, uint16_t port, const Patience& patience) {
  const Address remote(address, port);
  Socket socket(remote.NewSocket());
  int error = connect(socket.fd_.get(), remote.get(), remote.size()) == 0 ? 0 : errno;
  if (error == EINPROGRESS) {
    error = ETIMEDOUT;
    socklen_t size = sizeof error;
    if (socket.Await(POLLOUT, patience)) {
      getsockopt(socket.fd_.get(), SOL_SOCKET, SO_ERROR, &error, &size);
    }
  }
  if (error != 0) {
    throw ConnectionError("cannot connect to port " + std::to_string(port) + ": " +
                          std::generic_category().message(error));
  }
  return socket;
}

size_t Socket::Receive(std::span<char> into, const Patience& patience) const {
  for (;;) {
    const ssize_t size = recv(fd_.get(), into.data(), into.size(), 0);
    if (size >= 0) return size;
    if (errno != EAGAIN) Broken(errno);
    if (!Await(POLLIN, patience)) Broken(ETIMEDOUT);
  }
}

void Socket::Send(std::initializer_list<std::string_view> parts, Clock::duration stall) const {
  size_t left = 0;
  for (const std::string_view part : parts) left += part.size();
  for (std::string_view part : parts) {
    left -= part.size();
    while (!part.empty()) {
      const ssize_t size = send(fd_.get(), part.data(), part.size(),
                                left > 0 ? MSG_NOSIGNAL | MSG_MORE : MSG_NOSIGNAL);
      if (size >= 0) {
        part.remove_prefix(size);
      } else if (errno != EAGAIN) {
        Broken(errno);
      } else if (!Await(POLLOUT, {.deadline = Clock::now() + stall})) {
        Broken(ETIMEDOUT);
      }
    }
  }
}

bool Socket::HasHungUp() const {
  pollfd watched{fd_.get(), POLLRDHUP, 0};
  return poll(&watched, 1, 0) > 0;
}

void Socket::Linger(Clock::duration longest) const {
  shutdown(fd_.get(), SHUT_WR);
  const Patience patience{.deadline = Clock::now() + longest};
  // With MSG_TRUNC, TCP drops the bytes and needs no buffer.
  while (Await(POLLIN, patience) && recv(fd_.get(), nullptr, size_t{1} << 20, MSG_TRUNC) > 0) {
  }
}

void Socket::Abort() const { shutdown(fd_.get(), SHUT_RDWR); }

bool Socket::Await(int16_t event, const Patience& patience) const {
  using std::chrono::milliseconds;
  const milliseconds longest = patience.called_off ? Patience::kGlance : std::chrono::hours(1);
  pollfd watched{fd_.get(), event, 0};
  while (!patience.IsOver()) {
    const auto left = std::min<Clock::duration>(patience.deadline - Clock::now(), longest);
    const milliseconds wait = std::max(std::chrono::ceil<milliseconds>(left), milliseconds(0));
    if (poll(&watched, 1, static_cast<int>(wait.count())) > 0) return true;
  }
  return false;
}

}  // namespace edgeroam::launcher
