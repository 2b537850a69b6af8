// HTTP to any of a feed's servers, with the certificates in its Secret. Not thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_HTTP_CONNECTIONS_H_
#define EDGEROAM_AGENT_FEEDS_HTTP_CONNECTIONS_H_

#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "feeds/settings.h"
#include "kube/http.h"

namespace edgeroam::agent {

// A server has answered, and said no. Of its own words only the fixed ones are kept, such as the
// `cause` of a ProblemDetails or the `error` of OAuth2, since the rest may name a subscriber.
class Refusal : public std::runtime_error {
 public:
  Refusal(std::string_view call, const kube::Response& response, std::string_view advice = {});
};

inline bool IsSuccess(const kube::Response& response) { return response.status / 100 == 2; }

// The scheme, host and port of an address.
std::string OriginOfUrl(std::string_view url);
// What an address means on the page at `base`.
std::string ResolveUrl(const std::string& base, const std::string& address);

class Connections {
 public:
  // `http2` is what to try first without TLS, unless the feed says.
  Connections(const Feed& feed, bool http2)
      : feed_(feed), http2_(feed.http.http2.value_or(http2)) {}

  // The request's path is a whole address. Throws kube::TransportError.
  kube::Response Send(kube::Request request, bool with_certificate = true);

 private:
  struct Server {
    std::unique_ptr<kube::HttpClient> client;
    bool http2 = false;
    bool has_answered = false;
  };

  void Connect(const std::string& origin, bool http2, Server& server) const;

  const Feed& feed_;
  const bool http2_;
  std::string authority_;
  std::map<std::string, Server> servers_;  // by origin
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_HTTP_CONNECTIONS_H_
