// How a feed proves itself to a server. Not thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_HTTP_AUTHORIZER_H_
#define EDGEROAM_AGENT_FEEDS_HTTP_AUTHORIZER_H_

#include <memory>
#include <stop_token>
#include <string>

#include "feeds/http/connections.h"

namespace edgeroam::agent {

class Authorizer {
 public:
  virtual ~Authorizer() = default;

  // The header for the next call, or empty. Throws std::runtime_error.
  virtual std::string Header(const std::stop_token& stop) = 0;
  // The server has answered 401. Returns whether another header is worth a try.
  virtual bool OnRefusal() { return false; }
};

// Tokens by RFC 6749, section 4.4, each kept until it expires or is refused.
class OAuth2 : public Authorizer {
 public:
  // `form` may replace the grant type.
  OAuth2(const Feed& feed, Clock& clock, std::string url, StringMap form, bool http2);

  std::string Header(const std::stop_token& stop) override;
  bool OnRefusal() override;

 protected:
  Connections& connections() { return connections_; }
  // Throws Refusal.
  virtual kube::Response Ask(const kube::Request& request);

 private:
  const Feed& feed_;
  Clock& clock_;
  const std::string url_;
  const StringMap form_;
  Connections connections_;
  std::string token_;
  Instant good_until_;
};

// By the feed's `tokenUrl`, or else by the `token`, or the `username` and `password`, in its
// Secret.
std::unique_ptr<Authorizer> AuthorizerFor(const Feed& feed, Clock& clock, bool http2);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_HTTP_AUTHORIZER_H_
