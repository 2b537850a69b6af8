#include "feeds/http/authorizer.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/untrusted_json.h"
#include "kube/base64.h"

namespace edgeroam::agent {
namespace {

bool FitsAHeader(const std::string& text) {
  return std::ranges::none_of(text, [](unsigned char c) { return c < ' '; });
}

std::string BasicHeader(const std::string& name, const std::string& password) {
  return "Authorization: Basic " + kube::EncodeBase64(name + ":" + password);
}

class FixedCredentials final : public Authorizer {
 public:
  explicit FixedCredentials(const Feed& feed) : feed_(feed) {}

  std::string Header(const std::stop_token& /*stop*/) override {
    const std::string token = feed_.Secret("token");
    if (!FitsAHeader(token)) throw InputError("the Secret's token has several lines");
    if (!token.empty()) {
      const std::string& name = feed_.http.token_header;
      return (name.empty() ? "Authorization: Bearer " : name + ": ") + token;
    }
    const std::string user = feed_.Secret("username");
    return user.empty() ? "" : BasicHeader(user, feed_.Secret("password"));
  }

 private:
  const Feed& feed_;
};

}  // namespace

OAuth2::OAuth2(const Feed& feed, Clock& clock, std::string url, StringMap form, bool http2)
    : feed_(feed),
      clock_(clock),
      url_(std::move(url)),
      form_(std::move(form)),
      connections_(feed, http2) {}

std::string OAuth2::Header(const std::stop_token& stop) {
  constexpr const char* kBearer = "Authorization: Bearer ";
  if (!token_.empty() && clock_.Monotonic() < good_until_) return kBearer + token_;
  StringMap form = form_;
  const std::string grant_type = form.emplace("grant_type", "client_credentials").first->second;
  for (const char* key : {"username", "password"}) {
    if (grant_type == "password") form.emplace(key, feed_.Secret(key));
  }
  kube::Request request{.method = "POST",
                        .path = url_,
                        .headers = {"Content-Type: application/x-www-form-urlencoded"},
                        .stop = stop};
  for (const auto& [name, value] : form) {
    request.body +=
        (request.body.empty() ? "" : "&") + kube::UrlEncode(name) + "=" + kube::UrlEncode(value);
  }
  if (const std::string id = feed_.Secret("client-id"); !id.empty()) {
    request.headers.push_back(
        BasicHeader(kube::UrlEncode(id), kube::UrlEncode(feed_.Secret("client-secret"))));
  }
  const Json grant = handover::ParseUntrusted(Ask(request).body);
  const Json& token = At(grant, {"access_token"});
  const std::string text = token.is_string() ? token.get<std::string>() : "";
  if (text.empty() || !FitsAHeader(text)) {
    throw std::runtime_error("the token server gave no access_token");
  }
  const Json& lifetime = At(grant, {"expires_in"});
  const double seconds =
      ParseNumber(lifetime.is_string() ? lifetime.get<std::string>() : Dump(lifetime))
          .value_or(300);
  good_until_ = clock_.Monotonic() + FromSeconds(0.9 * std::clamp(seconds, 0.0, 86400.0));
  token_ = text;
  return kBearer + token_;
}

// It was revoked before its time.
bool OAuth2::OnRefusal() {
  token_.clear();
  return true;
}

kube::Response OAuth2::Ask(const kube::Request& request) {
  kube::Response response = connections_.Send(request);
  if (response.status != 200) throw Refusal("the token server", response);
  return response;
}

std::unique_ptr<Authorizer> AuthorizerFor(const Feed& feed, Clock& clock, bool http2) {
  const HttpSettings& http = feed.http;
  if (http.token_url.empty()) return std::make_unique<FixedCredentials>(feed);
  return std::make_unique<OAuth2>(feed, clock, http.token_url, http.token_parameters, http2);
}

}  // namespace edgeroam::agent
