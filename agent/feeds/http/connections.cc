#include "feeds/http/connections.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/fields.h"

namespace edgeroam::agent {
namespace {

constexpr Duration kCallTimeout = std::chrono::seconds(10);
constexpr size_t kLongestReply = size_t{32} << 20;
constexpr size_t kMostServers = 16;
// free5gc closes a connection that has been idle for a millisecond, which races with its request.
constexpr int kMostTries = 8;

// The words up to the first that could be a name: one with a sign, or with several digits.
std::string FixedWordsIn(const Json& value) {
  std::string words;
  if (!value.is_string()) return words;
  for (const std::string& word : Split(value.get_ref<const std::string&>().substr(0, 200), ' ')) {
    const auto is_plain = [](unsigned char c) {
      return std::isalnum(c) != 0 || c == '_' || c == ':';
    };
    if (!std::ranges::all_of(word, is_plain) || std::ranges::count_if(word, IsDigit) > 1 ||
        std::ranges::count(word, ':') > (word.ends_with(':') ? 1 : 0)) {
      break;
    }
    words.append(words.empty() ? "" : " ").append(word);
  }
  return words;
}

std::string Explain(std::string_view call, const kube::Response& response,
                    std::string_view advice) {
  std::string text = fmt::format("{} answered {}", call, response.status);
  constexpr size_t kLongestProblem = 4096;
  const Json problem = response.body.size() > kLongestProblem
                           ? Json()
                           : Json::parse(response.body, nullptr, /*allow_exceptions=*/false);
  for (const char* field : {"cause", "error", "title"}) {
    const std::string words = FixedWordsIn(At(problem, {field}));
    if (words.empty()) continue;
    text += " " + words;
    break;
  }
  if (!advice.empty()) text.append("; ").append(advice);
  return text;
}

// How long it took is no part of the reason, and would make a new one each time.
std::string WithoutTiming(std::string error) {
  const size_t from = error.find(" after ");
  if (from != std::string::npos) error.erase(from, error.find(':', from) - from);
  return error;
}

}  // namespace

Refusal::Refusal(std::string_view call, const kube::Response& response, std::string_view advice)
    : std::runtime_error(Explain(call, response, advice)) {}

std::string OriginOfUrl(std::string_view url) {
  return std::string(url.substr(0, url.find_first_of("/?#", url.find("//") + 2)));
}

std::string ResolveUrl(const std::string& base, const std::string& address) {
  if (address.starts_with("http://") || address.starts_with("https://")) return address;
  if (address.starts_with("//")) return base.substr(0, base.find("//")) + address;
  const std::string origin = OriginOfUrl(base);
  if (address.starts_with('/')) return origin + address;
  const std::string page = base.substr(0, base.find('?'));
  if (address.starts_with('?')) return page + address;
  return page.substr(0, std::max(page.rfind('/'), origin.size())) + "/" + address;
}

kube::Response Connections::Send(kube::Request request, bool with_certificate) {
  const std::string authority = feed_.Secret("ca.crt");
  if (std::exchange(authority_, authority) != authority || servers_.size() > kMostServers) {
    servers_.clear();
  }
  const std::string origin = OriginOfUrl(request.path);
  Server& server = servers_[origin];
  if (!server.client) Connect(origin, http2_, server);
  request.path.erase(0, origin.size());
  request.timeout = kCallTimeout;
  request.longest_body = kLongestReply;
  kube::Credentials credentials;
  if (with_certificate && origin.starts_with("https:")) {
    credentials = {.certificate = feed_.Secret("tls.crt"), .key = feed_.Secret("tls.key")};
  }
  const bool may_switch = !server.has_answered && !feed_.http.http2 && origin.starts_with("http:");
  const bool first_http2 = server.http2;
  for (int tries = 1;; ++tries) {
    try {
      kube::Response response = server.client->Send(request, credentials);
      server.has_answered = true;
      return response;
    } catch (const kube::HungUp& error) {
      if (server.http2 && tries < kMostTries) continue;
      if (may_switch && server.http2 == first_http2) {
        Connect(origin, !first_http2, server);
        continue;
      }
      if (may_switch) Connect(origin, first_http2, server);
      throw kube::TransportError(WithoutTiming(error.what()));
    } catch (const kube::TransportError& error) {
      throw kube::TransportError(WithoutTiming(error.what()));
    }
  }
}

void Connections::Connect(const std::string& origin, bool http2, Server& server) const {
  server.http2 = http2;
  server.client = std::make_unique<kube::HttpClient>(
      kube::Endpoint{.url = origin, .authority = authority_, .http2 = http2});
}

}  // namespace edgeroam::agent
