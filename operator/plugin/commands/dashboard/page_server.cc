#include "commands/dashboard/page_server.h"

#include <fmt/core.h>
#include <httplib.h>
#include <openssl/crypto.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <random>
#include <utility>

#include "base/text.h"
#include "dashboard_index_html.h"
#include "dashboard_map_js.h"
#include "dashboard_model_js.h"
#include "dashboard_page_js.h"
#include "dashboard_style_css.h"
#include "kube/http.h"
#include "server/listener.h"

namespace edgeroam::commands {
namespace {

constexpr const char* kJsonType = "application/json";

std::string NewToken() {
  std::random_device random("/dev/urandom");
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

// Another site can make its own name resolve to loopback. The port may be that of a tunnel.
bool IsLoopbackName(const std::string& host) {
  const std::string name = host.substr(0, host.find(':'));
  return name == "127.0.0.1" || name == "localhost";
}

void AddFile(httplib::Server& http, const char* path, const char* type, std::string_view text) {
  http.Get(path, [type, text](const httplib::Request& /*request*/, httplib::Response& response) {
    response.set_content(text.data(), text.size(), type);
  });
}

}  // namespace

PageServer::PageServer(int port, const PageItems& items, Explain explain)
    : items_(items),
      explain_(std::move(explain)),
      token_(NewToken()),
      listener_(std::make_unique<server::Listener>(
          server::Listener::Options{.address = "127.0.0.1", .port = port},
          [this](httplib::Server& http) { AddRoutes(http); })) {}

PageServer::~PageServer() = default;

// A browser sends no fragment to any server, and puts none in a Referer.
std::string PageServer::url() const {
  return fmt::format("http://127.0.0.1:{}/#{}", listener_->port(), token_);
}

void PageServer::AddRoutes(httplib::Server& http) {
  http.set_default_headers(
      {{"Content-Security-Policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"},
       {"Cross-Origin-Resource-Policy", "same-origin"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}});
  http.set_pre_routing_handler(
      [this](const httplib::Request& request, httplib::Response& response) {
        if (Admits(request)) return httplib::Server::HandlerResponse::Unhandled;
        response.status = 403;
        return httplib::Server::HandlerResponse::Handled;
      });
  AddFile(http, "/", "text/html; charset=utf-8", kDashboardHtml);
  AddFile(http, "/style.css", "text/css; charset=utf-8", kDashboardStyle);
  AddFile(http, "/page.js", "text/javascript; charset=utf-8", kDashboardPage);
  AddFile(http, "/model.js", "text/javascript; charset=utf-8", kDashboardModel);
  AddFile(http, "/map.js", "text/javascript; charset=utf-8", kDashboardMap);
  http.Get("/data/changes", [this](const httplib::Request& request, httplib::Response& response) {
    const double since = ParseNumber(request.get_param_value("since")).value_or(0);
    response.set_content(items_.Since(static_cast<uint64_t>(std::clamp(since, 0.0, 1e18))),
                         kJsonType);
  });
  http.Get("/data/explain", [this](const httplib::Request& request, httplib::Response& response) {
    Json answer;
    try {
      const std::string ns = request.get_param_value("namespace");
      if (ns.empty() || ns.front() == '.' || kube::UrlEncode(ns) != ns) {
        throw InputError("that is no name for a namespace");
      }
      answer = explain_(ns, request.get_param_value("service"), request.get_param_value("user"));
    } catch (const std::exception& error) {
      answer = {{"error", error.what()}};
    }
    response.set_content(Dump(answer), kJsonType);
  });
}

bool PageServer::Admits(const httplib::Request& request) const {
  if (request.method != "GET" || !IsLoopbackName(request.get_header_value("Host"))) return false;
  if (!request.path.starts_with("/data/")) return true;
  const std::string shown = request.get_header_value("Authorization");
  const std::string wanted = "Bearer " + token_;
  if (shown.size() != wanted.size() ||
      CRYPTO_memcmp(shown.data(), wanted.data(), wanted.size()) != 0) {
    return false;
  }
  server::Listener::VouchForClient();
  return true;
}

}  // namespace edgeroam::commands
