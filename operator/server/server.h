// The operator's HTTP routes. It serves from its own threads between construction and destruction.

#ifndef EDGEROAM_SERVER_SERVER_H_
#define EDGEROAM_SERVER_SERVER_H_

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

namespace edgeroam::server {

// Called from several threads at once.
struct Handlers {
  std::function<bool()> ready;
  std::function<std::string()> metrics;
  // By path. These need the token, answer with JSON, and may throw InputError.
  std::map<std::string, std::function<std::string(std::string_view body)>> posts;
  std::map<std::string, std::function<std::string()>> gets;
};

struct Options {
  std::string address = "0.0.0.0";
  int port = 0;  // 0 for any free one
  // With these, it speaks TLS and has every route. Without, it serves only health and metrics.
  std::string certificate_file;
  std::string key_file;
  std::string token_file;  // one token a line; read again for each request, so it can rotate
};

class Server {
 public:
  static constexpr size_t kLargestBody = size_t{4} << 20;

  // Throws InputError if a file is unusable or the port is taken.
  Server(const Options& options, Handlers handlers);
  ~Server();

  int port() const;

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace edgeroam::server

#endif  // EDGEROAM_SERVER_SERVER_H_
