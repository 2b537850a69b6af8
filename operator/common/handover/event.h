// A report of where a user is, and the body of POST /v1/handovers that carries them.

#ifndef EDGEROAM_HANDOVER_EVENT_H_
#define EDGEROAM_HANDOVER_EVENT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "handover/fields.h"
#include "handover/route.h"
#include "handover/untrusted_json.h"

namespace edgeroam::handover {

inline constexpr size_t kMostAddresses = 8;

enum class Stage : uint8_t {
  kCompleted,
  kPreparing,  // the user is about to go to the cell
  kCancelled,  // and now is not; this needs no cell
};

struct Event {
  std::string user;
  std::string cell;
  std::optional<Time> time;
  std::string alias;  // another identity, in case `user` is not known
  Stage stage = Stage::kCompleted;
  std::vector<std::string> addresses;  // all that the user has now, if any is given
  std::optional<Fix> fix;              // in place of a cell
  // When the user came to the cell, if that was before `time`. It then counts against other cells.
  std::optional<Time> since;
  std::optional<Route> route;  // an empty one takes back the last
  std::string feed;            // that it came by, if that admits unknown users

  // Whether it says where the user is or is going to be, or takes a warning back.
  bool locates() const { return !cell.empty() || fix || stage == Stage::kCancelled; }
  // What orders it among the user's events.
  std::optional<Time> order() const { return since ? since : time; }

  bool operator==(const Event&) const = default;
};

// One element of a body: an event, or why it is none.
struct Entry {
  Event event;
  std::string error;
};

// Reads a JSON object, an array of them, or one per line. A bad element or line spoils only itself.
// Throws InputError if nothing in the body is JSON.
std::vector<Entry> ParseEvents(std::string_view body);

// One line of such a body.
std::string FormatEvent(const Event& event);

// One event. Throws InputError.
Event ReadEvent(const Json& json);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_EVENT_H_
