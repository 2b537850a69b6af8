#include "feeds/receiver.h"

#include <httplib.h>

#include <algorithm>

#include "base/text.h"
#include "handover/notification.h"
#include "kube/base64.h"
#include "node/throttled_log.h"
#include "server/requests.h"

namespace edgeroam::agent {
namespace {

constexpr size_t kLargestBodyMebibytes = 1;

// Of HTTP's Basic scheme, which is all that some apps have.
std::string PasswordOf(const httplib::Request& request) {
  constexpr std::string_view kScheme = "basic ";
  const std::string authorization = request.get_header_value("Authorization");
  if (!ToLower(authorization).starts_with(kScheme)) return "";
  const std::string pair = kube::DecodeBase64(authorization.substr(kScheme.size())).value_or("");
  const size_t colon = pair.find(':');
  return colon == std::string::npos ? "" : pair.substr(colon + 1);
}

// OwnTracks on Android names the phone in headers, where its body may have no topic.
std::string PhoneOf(const httplib::Request& request) {
  const std::string user = request.get_header_value("X-Limit-U");
  const std::string device = request.get_header_value("X-Limit-D");
  return user.empty() || device.empty() ? "" : user + "/" + device;
}

handover::Origin OriginOf(const httplib::Request& request, const RunningFeed& running) {
  const std::vector<std::string> path = Split(request.path, '/');
  const auto user_of_subscription = [&running](const std::string& address) {
    std::string user;
    for (const auto& source : running.sources) user += source->UserOfSubscription(address);
    return user;
  };
  return {
      .user = path.size() > 6 && path[4] == "users" ? path[5] + "/" + path[6] : PhoneOf(request),
      .user_of_subscription = user_of_subscription};
}

void Answer(const httplib::Request& request, std::string_view body, RunningFeed& running,
            httplib::Response& response) {
  // OwnTracks takes a list of commands for an answer, and sends nothing else until it has one.
  const bool is_phone =
      !PhoneOf(request).empty() || body.find("\"_type\"") != std::string_view::npos;
  response.status = is_phone ? 200 : 204;
  if (is_phone) response.set_content("[]", "application/json");
  if (is_phone && body.empty()) return;

  const handover::Notification notification =
      handover::Decode(body, running.feed.dialect, OriginOf(request, running));
  running.intake.Take(notification);
  for (const auto& source : running.sources) {
    if (notification.subscription_ends) source->OnSubscriptionEnds();
  }
  for (const auto& [cause, message] : notification.omissions) {
    if (notification.reports.empty() && handover::IsError(cause)) {
      server::Refuse(response, 400, message);
    }
  }
}

}  // namespace

Receiver::Receiver(std::list<RunningFeed>& feeds, Metrics& metrics, std::string token_file)
    : feeds_(feeds),
      metrics_(metrics),
      token_file_(std::move(token_file)),
      listener_({.address = "127.0.0.1", .port = port::kInnerFeeds}, [this](httplib::Server& http) {
        using Verdict = httplib::Server::HandlerResponse;
        // An empty file is reported now, not on first use.
        server::IsListed("", token_file_);
        // This runs before any body is read.
        http.set_pre_routing_handler(
            [this](const httplib::Request& request, httplib::Response& response) {
              return Admit(request, response) ? Verdict::Unhandled : Verdict::Handled;
            });
        http.Post(".*", [this](const httplib::Request& request, httplib::Response& response,
                               const httplib::ContentReader& read) {
          RunningFeed* running = Admit(request, response);
          if (!running) return;
          const auto take = [&](std::string_view body) {
            Answer(request, body, *running, response);
          };
          if (server::WithBody(request, response, read, kLargestBodyMebibytes, take)) return;
          running->health.NoteOmission(
              {handover::cause::kUnreadable, "a body is too large, cut short or a form"}, 1);
        });
      }) {}

// Some senders add a path of their own to the address that they were given.
RunningFeed* Receiver::Admit(const httplib::Request& request, httplib::Response& response) const {
  std::vector<std::string> path = Split(request.path, '/');
  path.resize(4);
  const auto feed =
      std::ranges::find(feeds_, path[2], [](const RunningFeed& one) { return one.feed.name; });
  std::string result;
  if (!server::IsListed(path[3], token_file_) &&
      !server::IsListed(server::TokenOf(request), token_file_) &&
      !server::IsListed(PasswordOf(request), token_file_)) {
    result = "Unauthorized";
    response.set_header("WWW-Authenticate", "Bearer");
    server::Refuse(
        response, 401,
        "post to /feeds/NAME/TOKEN, or send the feeds' token as Authorization: Bearer TOKEN");
  } else if (path[1] != "feeds" || feed == feeds_.end() || request.method != "POST" ||
             request.path.size() > 1024) {
    result = "UnknownFeed";
    server::Refuse(response, 404,
                   "no such feed; post to /feeds/default, or to one that the chart names");
  } else {
    return &*feed;
  }
  metrics_.Count(metric::kReports, {{"feed", ""}, {"result", result}});
  WarnThrottled("a request to the feeds was refused", {{"cause", result}}, result);
  return nullptr;
}

}  // namespace edgeroam::agent
