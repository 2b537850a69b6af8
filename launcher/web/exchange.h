// One request of HTTP/1.1 and its answer, after which the connection is closed. Reading and writing
// throw ConnectionError. Thread-compatible, but any thread may abort the socket.

#ifndef EDGEROAM_LAUNCHER_WEB_EXCHANGE_H_
#define EDGEROAM_LAUNCHER_WEB_EXCHANGE_H_

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "web/socket.h"

namespace edgeroam::launcher {

class Exchange {
 public:
  // Reads the request's head.
  explicit Exchange(const Socket& socket);
  ~Exchange();

  const Socket& socket() const { return socket_; }
  // As in "GET /export".
  const std::string& route() const { return route_; }
  // As it was sent, without decoding.
  std::optional<std::string> Query(std::string_view name) const;
  // Empty if it is absent.
  std::string Header(const std::string& name) const;
  // Returns 0 at the body's end, and only if all of it has arrived.
  size_t ReadBody(std::span<char> into);

  // A whole answer of one line. After a part of a stream it does nothing, which breaks that off.
  void Answer(int status, std::string_view line);

  // For a 200 in chunks. Its head is sent with the first, so an early failure can have a status.
  void AddHeader(std::string_view name, std::string_view value);
  void Stream(std::string_view bytes);
  void EndStream();

 private:
  struct Parser;

  void ReceiveMore(const Patience& patience);
  void Parse(const Patience& patience);

  const Socket& socket_;
  const std::unique_ptr<Parser> parser_;
  std::string route_;
  std::string query_;
  std::string headers_;
  bool reading_body_ = false;
  bool answered_ = false;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_WEB_EXCHANGE_H_
