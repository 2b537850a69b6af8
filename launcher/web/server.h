// Serves each connection on a thread of its own, and a bounded number of them. Thread-safe.

#ifndef EDGEROAM_LAUNCHER_WEB_SERVER_H_
#define EDGEROAM_LAUNCHER_WEB_SERVER_H_

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>

#include "web/exchange.h"

namespace edgeroam::launcher {

class Server {
 public:
  // It answers, and may throw only ConnectionError. It calls `trust` once it knows the caller.
  // Until then, the connection may be closed to make room for a newer one.
  using Handler = std::function<void(Exchange&, const std::function<void()>& trust)>;

  Server(Socket listener, Handler handler)
      : listener_(std::move(listener)), handler_(std::move(handler)) {}

  [[noreturn]] void Run();
  // Gives the requests of trusted callers a moment to be answered.
  void AwaitAnswers(Clock::duration longest);

 private:
  struct Connection {
    Socket socket;
    bool trusted = false;
  };
  using Connections = std::list<Connection>;

  Connections::iterator Admit(Socket socket);
  void Serve(Connections::iterator connection);
  void SetTrusted(Connection& connection, bool trusted);
  void Close(Connections::iterator connection);

  const Socket listener_;
  const Handler handler_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Connections connections_;  // the oldest first
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_WEB_SERVER_H_
