// Serves the page on loopback, from its own threads, between construction and destruction.

#ifndef EDGEROAM_COMMANDS_DASHBOARD_PAGE_SERVER_H_
#define EDGEROAM_COMMANDS_DASHBOARD_PAGE_SERVER_H_

#include <functional>
#include <memory>
#include <string>

#include "commands/dashboard/page_items.h"

namespace httplib {
struct Request;
class Server;
}  // namespace httplib

namespace edgeroam::server {
class Listener;
}  // namespace edgeroam::server

namespace edgeroam::commands {

// The page's files are the same for everybody. Data needs a token that only url() has, so neither
// another site in the browser nor another user of the machine can read it.
class PageServer {
 public:
  using Explain = std::function<Json(const std::string& ns, const std::string& service,
                                     const std::string& user)>;

  // Port 0 is any free one. Throws InputError if the port is taken.
  PageServer(int port, const PageItems& items, Explain explain);
  ~PageServer();

  std::string url() const;

 private:
  void AddRoutes(httplib::Server& http);
  bool Admits(const httplib::Request& request) const;

  const PageItems& items_;
  const Explain explain_;
  const std::string token_;
  const std::unique_ptr<server::Listener> listener_;
};

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_DASHBOARD_PAGE_SERVER_H_
