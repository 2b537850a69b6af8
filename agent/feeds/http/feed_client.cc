#include "feeds/http/feed_client.h"

#include <algorithm>

namespace edgeroam::agent {
namespace {

constexpr int kMostRedirections = 5;

// The others would turn the call into a GET.
bool Redirects(const kube::Request& request, const kube::Response& response) {
  const int status = response.status;
  return response.headers.contains("location") &&
         (status == 307 || status == 308 ||
          (request.method == "GET" && status >= 301 && status <= 303));
}

const char* ResultOf(const kube::Response& response) {
  if (response.status == 404 || response.status == 410) return "Gone";
  if (response.status / 100 == 3) return "Redirected";
  return IsSuccess(response) ? "Done" : "Refused";
}

}  // namespace

FeedClient::Reply FeedClient::Send(kube::Request request) {
  for (int redirections = 0;; ++redirections) {
    if (origin_.starts_with("https:") && !request.path.starts_with("https:")) {
      throw std::runtime_error("the server points to an address without TLS");
    }
    kube::Response response = SendOnce(request);
    if (response.status == 401 && !Trusts(request.path)) {
      throw Refusal(OriginOfUrl(request.path), response,
                    "to send it credentials add it to redirectOrigins");
    }
    if (response.status == 401 && authorizer_->OnRefusal()) response = SendOnce(request);
    if (!Redirects(request, response) || redirections == kMostRedirections) {
      return {std::move(response), std::move(request.path)};
    }
    request.path = ResolveUrl(request.path, response.headers["location"]);
  }
}

kube::Response FeedClient::SendOnce(kube::Request request) {
  Metrics::Labels labels{{"feed", feed_.name}, {"method", request.method}, {"result", "NoAnswer"}};
  try {
    const bool trusted = Trusts(request.path);
    if (std::string header = trusted ? authorizer_->Header(request.stop) : ""; !header.empty()) {
      request.headers.push_back(std::move(header));
    }
    kube::Response response = connections_.Send(std::move(request), trusted);
    labels["result"] = ResultOf(response);
    metrics_.Count(metric::kSubscriptionCalls, labels);
    return response;
  } catch (const std::runtime_error&) {
    metrics_.Count(metric::kSubscriptionCalls, labels);
    throw;
  }
}

bool FeedClient::Trusts(const std::string& url) const {
  const std::string origin = OriginOfUrl(url);
  return origin == origin_ ||
         std::ranges::count(feed_.http.redirect_origins, origin, OriginOfUrl) > 0;
}

}  // namespace edgeroam::agent
