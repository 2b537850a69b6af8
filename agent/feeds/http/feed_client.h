// Calls to one of a feed's servers, with credentials and through redirections. Not thread-safe.
//
// Credentials go only to that server's own origin and to the feed's `redirectOrigins`, whatever
// addresses its answers name.

#ifndef EDGEROAM_AGENT_FEEDS_HTTP_FEED_CLIENT_H_
#define EDGEROAM_AGENT_FEEDS_HTTP_FEED_CLIENT_H_

#include <memory>
#include <string>

#include "feeds/http/authorizer.h"
#include "node/metrics.h"

namespace edgeroam::agent {

class FeedClient {
 public:
  struct Reply : kube::Response {
    std::string url;  // that answered
  };

  FeedClient(const Feed& feed, Metrics& metrics, const std::string& url, bool http2,
             std::unique_ptr<Authorizer> authorizer)
      : feed_(feed),
        metrics_(metrics),
        origin_(OriginOfUrl(url)),
        connections_(feed, http2),
        authorizer_(std::move(authorizer)) {}

  // The request's path is a whole address. Throws std::runtime_error if there is no answer, or no
  // token to be had.
  Reply Send(kube::Request request);

 private:
  kube::Response SendOnce(kube::Request request);
  bool Trusts(const std::string& url) const;

  const Feed& feed_;
  Metrics& metrics_;
  const std::string origin_;
  Connections connections_;
  const std::unique_ptr<Authorizer> authorizer_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_HTTP_FEED_CLIENT_H_
