#include "server/server.h"

#include <fmt/core.h>
#include <httplib.h>
#include <openssl/crypto.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "base/json.h"
#include "base/text.h"

namespace edgeroam::server {
namespace {

// The API server's proxy consumes Authorization, so clients that come through it use this header.
constexpr const char* kTokenHeader = "Edgeroam-Token";

std::vector<std::string> ReadTokens(const std::string& file) {
  std::vector<std::string> tokens;
  for (const std::string& line : Split(ReadFile(file), '\n')) {
    if (!Trim(line).empty()) tokens.emplace_back(Trim(line));
  }
  if (tokens.empty()) throw InputError(fmt::format("{}: the file holds no token", file));
  return tokens;
}

bool Authenticated(const httplib::Request& request, const std::string& token_file) {
  constexpr std::string_view kScheme = "bearer ";
  const std::string authorization = request.get_header_value("Authorization");
  const std::string offered = ToLower(authorization).starts_with(kScheme)
                                  ? authorization.substr(kScheme.size())
                                  : request.get_header_value(kTokenHeader);
  return std::ranges::any_of(ReadTokens(token_file), [&](const std::string& token) {
    return token.size() == offered.size() &&
           CRYPTO_memcmp(token.data(), offered.data(), token.size()) == 0;
  });
}

// The body of a refused request may be unread. cpp-httplib would take it for the next request, and
// closes a connection only when a response fails, so this one fails once it has been written.
void Refuse(httplib::Response& response, int status, const std::string& why) {
  const std::string body = Dump({{"error", why}}) + "\n";
  response.status = status;
  response.set_header("Connection", "close");
  response.set_content_provider(
      body.size(), "application/json",
      [body](size_t /*offset*/, size_t /*length*/, httplib::DataSink& sink) {
        sink.write(body.data(), body.size());
        return false;
      });
}

}  // namespace

class Server::Listener {
 public:
  Listener(const Options& options, Handlers handlers)
      : options_(options), handlers_(std::move(handlers)) {
    const bool ingests = !options.certificate_file.empty();
    if (ingests) {
      ReadTokens(options.token_file);
      http_ = std::make_unique<httplib::SSLServer>(options.certificate_file.c_str(),
                                                   options.key_file.c_str());
      if (!http_->is_valid()) {
        throw InputError(fmt::format("{} and {} are not a PEM certificate and its key",
                                     options.certificate_file, options.key_file));
      }
      AddGuardedRoutes();
    } else {
      http_ = std::make_unique<httplib::Server>();
    }
    AddProbes();
    // A connection holds a thread for as long as it is open.
    http_->new_task_queue = [ingests] { return new httplib::ThreadPool(ingests ? 32 : 4); };
    http_->set_keep_alive_max_count(ingests ? 10000 : 1);
    http_->set_tcp_nodelay(true);
    http_->set_pre_routing_handler(std::bind_front(&Listener::Screen, this));
    Listen();
  }

  ~Listener() {
    http_->stop();
    thread_.join();
  }

  int port() const { return port_; }

 private:
  void AddGuardedRoutes() {
    for (const auto& [path, handle] : handlers_.posts) {
      http_->Post(
          path, [this](const httplib::Request& request, httplib::Response& response,
                       const httplib::ContentReader& read) { TakeBody(request, response, read); });
    }
    for (const auto& [path, handle] : handlers_.gets) {
      http_->Get(path, [this](const httplib::Request& request, httplib::Response& response) {
        Answer(response, handlers_.gets.at(request.path));
      });
    }
  }

  void AddProbes() {
    http_->Get("/healthz", [](const httplib::Request& /*request*/, httplib::Response& response) {
      response.set_content("ok\n", "text/plain");
    });
    http_->Get("/readyz", [this](const httplib::Request& /*request*/, httplib::Response& response) {
      response.status = handlers_.ready() ? 200 : 503;
      response.set_content(
          response.status == 200 ? "ok\n" : "not leading, or still reading the cluster\n",
          "text/plain");
    });
    http_->Get("/metrics",
               [this](const httplib::Request& /*request*/, httplib::Response& response) {
                 response.set_content(handlers_.metrics(), "text/plain; version=0.0.4");
               });
  }

  // Runs before any body is read. cpp-httplib would buffer one of any size even for a route that
  // does not exist.
  httplib::Server::HandlerResponse Screen(const httplib::Request& request,
                                          httplib::Response& response) const {
    const std::string method = handlers_.posts.contains(request.path) ? "POST" : "GET";
    const bool guarded = !options_.certificate_file.empty() &&
                         (method == "POST" || handlers_.gets.contains(request.path));
    if (!guarded && (request.method == "GET" || request.method == "HEAD")) {
      return httplib::Server::HandlerResponse::Unhandled;
    }
    if (!guarded) {
      Refuse(response, 404, "no such route");
    } else if (!Authenticated(request, options_.token_file)) {
      response.set_header("WWW-Authenticate", "Bearer");
      Refuse(response, 401, "send the ingest token as Authorization: Bearer TOKEN");
    } else if (request.method != method) {
      response.set_header("Allow", method);
      Refuse(response, 405, "use " + method);
    } else if (request.is_multipart_form_data()) {
      Refuse(response, 415, "send JSON as the body, not as a form");
    } else {
      return httplib::Server::HandlerResponse::Unhandled;
    }
    return httplib::Server::HandlerResponse::Handled;
  }

  void TakeBody(const httplib::Request& request, httplib::Response& response,
                const httplib::ContentReader& read) const {
    std::string body;
    bool too_large = false;
    const bool has_body =
        request.has_header("Content-Length") || request.has_header("Transfer-Encoding");
    const bool complete = !has_body || read([&](const char* data, size_t size) {
      too_large = body.size() + size > kLargestBody;
      if (!too_large) body.append(data, size);
      return !too_large;
    });
    if (too_large) {
      Refuse(response, 413, fmt::format("the body is larger than {} MiB", kLargestBody >> 20));
    } else if (!complete) {
      Refuse(response, 400, "the body was cut short");
    } else {
      Answer(response, [&] { return handlers_.posts.at(request.path)(body); });
    }
  }

  void Answer(httplib::Response& response, const std::function<std::string()>& reply) const {
    if (!handlers_.ready()) {
      response.set_header("Retry-After", "1");
      Refuse(response, 503, "the operator is not ready");
      return;
    }
    try {
      response.set_content(reply() + "\n", "application/json");
    } catch (const InputError& error) {
      Refuse(response, 400, error.what());
    }
  }

  void Listen() {
    int socket = -1;
    http_->set_socket_options([&socket](socket_t created) {
      const int on = 1;
      setsockopt(created, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
      socket = created;
    });
    port_ = options_.port == 0 ? http_->bind_to_any_port(options_.address) : options_.port;
    if (port_ < 0 || (options_.port != 0 && !http_->bind_to_port(options_.address, port_))) {
      throw InputError(fmt::format("cannot listen on {} port {}", options_.address, options_.port));
    }
    http_->set_socket_options(nullptr);
    listen(socket, SOMAXCONN);  // The library was built with a backlog of five.
    thread_ = std::thread([this] { http_->listen_after_bind(); });
    while (!http_->is_running()) std::this_thread::yield();  // Until then, stop() would be lost.
  }

  const Options options_;
  const Handlers handlers_;
  std::unique_ptr<httplib::Server> http_;
  int port_ = 0;
  std::thread thread_;
};

Server::Server(const Options& options, Handlers handlers)
    : listener_(std::make_unique<Listener>(options, std::move(handlers))) {}
Server::~Server() = default;

int Server::port() const { return listener_->port(); }

}  // namespace edgeroam::server
