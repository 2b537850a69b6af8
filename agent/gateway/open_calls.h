// Tells gRPC's streams, which a fence closes, from its unary calls, for which it waits. Not
// thread-safe.
//
// No header says which a call is, so this goes by what a unary call does not do for long. It is not
// answered while its request is open, and its one message is followed at once by its end, unless
// the client is slow to read. A call that shows neither sign is waited for like any long request.

#ifndef EDGEROAM_AGENT_GATEWAY_OPEN_CALLS_H_
#define EDGEROAM_AGENT_GATEWAY_OPEN_CALLS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/clock.h"

namespace edgeroam::agent {

// A request in HTTP/2 that is with a pod.
struct Call {
  // From the answer to `show sess POINTER`. Nothing if the call has ended.
  static std::optional<Call> Parse(std::string_view details);

  std::string id;
  bool old = false;           // it began over a second ago
  bool request_open = false;  // the client may send more
  bool answering = false;     // the answer has begun, and not ended
  bool head_alone = false;    // the answer's head came without any of its body
  bool backed_up = false;     // some of the answer waits for the client
  int64_t answered_bytes = 0;
};

// The calls of one instance, over successive looks.
class OpenCalls {
 public:
  // For this long after a message, the end of a unary call may still be on its way.
  static constexpr Duration kPatience = std::chrono::milliseconds(250);

  // Takes all the calls that are open now, and returns whether each of them is a stream.
  bool AreAllStreams(std::span<const Call> calls, Instant now);
  Instant last_look() const { return last_look_; }

 private:
  struct History {
    int64_t head_bytes = 0;
    std::optional<Instant> unfinished_since;  // with a message given, and nothing to pass on
  };

  std::map<std::string, History> histories_;  // by id, of those that are answering
  Instant last_look_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_OPEN_CALLS_H_
