// HTTP to one server, over libcurl, with connections kept for reuse. Thread-safe.

#ifndef EDGEROAM_KUBE_HTTP_H_
#define EDGEROAM_KUBE_HTTP_H_

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <vector>

#include "base/clock.h"
#include "kube/config.h"

namespace edgeroam::kube {

struct Request {
  std::string method = "GET";
  std::string path;  // with its query
  std::vector<std::string> headers;
  std::string body;
  Duration timeout = std::chrono::seconds(30);
  // Gets the body of a 200 piece by piece, in place of Response::body. It may throw.
  std::function<void(std::string_view)> on_data;
  std::stop_token stop;
};

struct Response {
  int status = 0;
  std::string body;
  std::optional<Duration> retry_after;
};

// No complete answer came. The server may or may not have acted on the request.
class TransportError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class HttpClient {
 public:
  explicit HttpClient(Endpoint endpoint);
  ~HttpClient();

  // Throws TransportError.
  Response Send(const Request& request, const Credentials& credentials);

 private:
  class Connection;

  const Endpoint endpoint_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Connection>> idle_;
};

// Percent-encodes a value for a query.
std::string UrlEncode(std::string_view text);

}  // namespace edgeroam::kube

#endif  // EDGEROAM_KUBE_HTTP_H_
