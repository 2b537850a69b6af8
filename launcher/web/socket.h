// TCP, by numeric addresses only: a static program cannot look names up. Thread-compatible, but
// any thread may call Abort.

#ifndef EDGEROAM_LAUNCHER_WEB_SOCKET_H_
#define EDGEROAM_LAUNCHER_WEB_SOCKET_H_

#include <cstdint>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "posix/fd.h"
#include "posix/patience.h"

namespace edgeroam::launcher {

// The other end has gone, or is too slow.
class ConnectionError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Socket {
 public:
  // An empty address is all of them, in both families. Throws std::runtime_error.
  static Socket Listen(const std::string& address, uint16_t port);
  // Waits for the next connection.
  Socket Accept() const;

  // These three throw ConnectionError.
  static Socket Connect(const std::string& address, uint16_t port, const Patience& patience);
  // Returns 0 at the end.
  size_t Receive(std::span<char> into, const Patience& patience) const;
  // Gives up if the other end takes nothing for as long as `stall`.
  void Send(std::initializer_list<std::string_view> parts, Clock::duration stall) const;

  bool HasHungUp() const;
  // Ends our half, and discards what still arrives. Closing at once would reset the connection,
  // and the other end could lose the answer.
  void Linger(Clock::duration longest) const;
  // Makes every call fail, also one that is waiting.
  void Abort() const;

 private:
  explicit Socket(Fd fd) : fd_(std::move(fd)) {}
  // Returns false if the patience is over first.
  bool Await(int16_t event, const Patience& patience) const;

  Fd fd_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_WEB_SOCKET_H_
