#include "supervisor/routes.h"

namespace edgeroam::launcher {
namespace {

bool EqualInConstantTime(std::string_view given, std::string_view secret) {
  volatile unsigned difference = given.size() == secret.size() ? 0 : 1;
  for (size_t i = 0; i < given.size(); ++i) {
    const auto ours = static_cast<unsigned char>(secret[i % secret.size()]);
    difference = difference | (static_cast<unsigned char>(given[i]) ^ ours);
  }
  return difference == 0;
}

int64_t EpochOf(const Exchange& exchange) {
  const std::optional<int64_t> epoch = ParseCount(exchange.Header("Edgeroam-Epoch"), INT64_MAX);
  if (!epoch) throw Refusal(400, "the header Edgeroam-Epoch must be a number");
  return *epoch;
}

int StatusFor(const std::runtime_error& error) {
  if (const auto* refusal = dynamic_cast<const Refusal*>(&error)) return refusal->status();
  if (dynamic_cast<const BadStream*>(&error) || dynamic_cast<const ConnectionError*>(&error)) {
    return 400;
  }
  const auto* failure = dynamic_cast<const SystemError*>(&error);
  return failure && failure->disk_is_full() ? 507 : 500;
}

}  // namespace

void Routes::Serve(Exchange& exchange, const std::function<void()>& trust) const {
  const std::string& route = exchange.route();
  if (route == "GET /ready" || route == "GET /alive") {
    const bool passes = route == "GET /ready" ? health_.IsReady() : health_.IsAlive();
    exchange.Answer(passes ? 200 : 503, passes ? "ok" : "see the container's log");
    return;
  }
  if (!HasToken(exchange)) {
    exchange.Answer(401, "the launcher does not accept this token");
    return;
  }
  trust();
  try {
    ServeAgent(exchange);
  } catch (const std::runtime_error& error) {
    const int status = StatusFor(error);
    if (status != 422 && status != 503) Log(Printable(route) + " failed: " + error.what());
    exchange.Answer(status, error.what());
  }
}

bool Routes::HasToken(const Exchange& exchange) const {
  std::string token = ReadSmallFile(options_.token_file);
  token.erase(token.find_last_not_of(" \r\n") + 1);
  return !token.empty() && EqualInConstantTime(exchange.Header("Authorization"), "Bearer " + token);
}

void Routes::ServeAgent(Exchange& exchange) const {
  const std::string& route = exchange.route();
  if (route == "GET /export" && exchange.Query("backup") == "1") {
    transfers_.BackUp(exchange, EpochOf(exchange));
  } else if (route == "GET /export") {
    transfers_.Export(exchange, EpochOf(exchange));
  } else if (route == "POST /import") {
    transfers_.Import(exchange, EpochOf(exchange));
  } else if (route == "POST /start") {
    Start(exchange);
  } else if (route == "POST /release") {
    supervisor_.Release();
    exchange.Answer(200, "released");
  } else {
    throw Refusal(404, "the launcher has no such route");
  }
}

void Routes::Start(Exchange& exchange) const {
  std::optional<std::chrono::seconds> trial;
  if (const std::optional<std::string> text = exchange.Query("trial")) {
    const std::optional<int64_t> seconds = ParseCount(*text, INT32_MAX);
    if (!seconds) throw Refusal(400, "trial must be a whole number of seconds");
    trial.emplace(*seconds);
  }
  supervisor_.Start(EpochOf(exchange), trial,
                    {.called_off = [&] { return exchange.socket().HasHungUp(); }});
  exchange.Answer(200, "ready");
}

}  // namespace edgeroam::launcher
