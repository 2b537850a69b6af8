// A report that a user is in a cell, and the body of POST /v1/handovers that carries them.

#ifndef EDGEROAM_HANDOVER_EVENT_H_
#define EDGEROAM_HANDOVER_EVENT_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"

namespace edgeroam::handover {

struct Event {
  std::string user;
  std::string cell;
  std::optional<Time> time;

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

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_EVENT_H_
