#include "gateway/open_calls.h"

#include "base/text.h"
#include "gateway/haproxy.h"

namespace edgeroam::agent {

std::optional<Call> Call::Parse(std::string_view details) {
  const size_t response = details.find(" res=");
  if (response == std::string_view::npos) return std::nullopt;
  const std::string_view answer = details.substr(response);
  // It is the difference of two times in whole seconds.
  const std::string age = Haproxy::FieldOf(details, "age");
  return Call{.id = Haproxy::FieldOf(details, "id"),
              .old = age != "0s" && age != "1s",
              .request_open = Haproxy::FieldOf(details, "req.st") == "MSG_DATA",
              .answering = Haproxy::FieldOf(details, "rsp.st") == "MSG_DATA",
              .head_alone = Haproxy::FieldOf(details, "nice") == "1",
              .backed_up = Haproxy::FieldOf(answer, "used") != "0",
              .answered_bytes =
                  static_cast<int64_t>(ParseNumber(Haproxy::FieldOf(answer, "total")).value_or(0))};
}

bool OpenCalls::AreAllStreams(std::span<const Call> calls, Instant now) {
  std::map<std::string, History> present;
  bool all = true;
  for (const Call& call : calls) {
    if (!call.answering) {
      all = false;
      continue;
    }
    History& history = present[call.id] =
        histories_.try_emplace(call.id, History{.head_bytes = call.answered_bytes}).first->second;
    const bool has_message = !call.head_alone || call.answered_bytes > history.head_bytes;
    if (!has_message || call.backed_up) {
      history.unfinished_since.reset();
    } else if (!history.unfinished_since) {
      history.unfinished_since = now;
    }
    const bool lingers = now - history.unfinished_since.value_or(now) >= kPatience;
    all = all && call.old && (call.request_open || lingers);
  }
  histories_ = std::move(present);
  last_look_ = now;
  return all;
}

}  // namespace edgeroam::agent
