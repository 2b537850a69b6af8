// HTTP to one server, over libcurl, with connections kept for reuse. Thread-safe.

#ifndef EDGEROAM_KUBE_HTTP_H_
#define EDGEROAM_KUBE_HTTP_H_

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <stdexcept>
#include <stop_token>
#include <string>
#include <vector>

#include "base/clock.h"
#include "kube/config.h"

namespace edgeroam::kube {

struct Request {
  static constexpr Duration kUsualTimeout = std::chrono::seconds(30);

  std::string method = "GET";
  std::string path;  // with its query
  std::vector<std::string> headers;
  std::string body;
  Duration timeout = kUsualTimeout;
  // Gets the body of a 200 piece by piece, in place of Response::body. It may throw.
  std::function<void(std::string_view)> on_data;
  // Fills its buffer with the next piece of a chunked body, in place of `body`, and returns its
  // size, or zero at the end. If it throws, the server sees the body cut short.
  std::function<size_t(std::span<char>)> source;
  std::optional<size_t> source_size;             // with this, that body is not chunked
  std::optional<size_t> longest_body;            // for Response::body
  std::optional<std::chrono::seconds> patience;  // how long nothing may pass either way
  std::stop_token stop;
};

struct Response {
  int status = 0;
  std::string body;
  StringMap headers;  // by names in lower case
  std::optional<Duration> retry_after;
  std::vector<std::string> warnings;  // each Warning header
};

// No complete answer came. The server may or may not have acted on the request.
class TransportError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The server took the connection, and closed it or spoke another protocol before it answered.
class HungUp : public TransportError {
 public:
  using TransportError::TransportError;
};

// A response that is read at the caller's pace, in little memory. Not thread-safe.
class Download {
 public:
  virtual ~Download() = default;

  // It has a body only if the status is not 200.
  virtual const Response& head() const = 0;
  // The next piece of the body, valid until the next call, or empty at its end. Throws
  // TransportError.
  virtual std::string_view Next() = 0;
};

class HttpClient {
 public:
  explicit HttpClient(Endpoint endpoint);
  ~HttpClient();

  // Throws TransportError.
  Response Send(const Request& request, const Credentials& credentials);
  // Returns once the body begins. The client must outlive the result.
  std::unique_ptr<Download> Open(Request request, const Credentials& credentials);

 private:
  class Connection;
  class Stream;

  std::unique_ptr<Connection> Borrow();
  void Return(std::unique_ptr<Connection> connection);

  const Endpoint endpoint_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Connection>> idle_;
};

// Percent-encodes a value for a query.
std::string UrlEncode(std::string_view text);

}  // namespace edgeroam::kube

#endif  // EDGEROAM_KUBE_HTTP_H_
