// What networks and fleets send as JSON, as the standards have it and as implementations really
// write it. The format is told from the payload; formats/ has each. Pure functions.

#ifndef EDGEROAM_HANDOVER_NOTIFICATION_H_
#define EDGEROAM_HANDOVER_NOTIFICATION_H_

#include <functional>
#include <string>
#include <string_view>

#include "handover/cell.h"
#include "handover/report.h"

namespace edgeroam::handover {

// What is known of a payload from the way by which it came.
struct Origin {
  std::string user;  // by its headers, its address or its topic; it stands in where none is named
  // Whom a subscription is about, by its address. Empty if that is not known.
  std::function<std::string(const std::string&)> user_of_subscription;
};

// A bad report spoils only itself. The payload may also have one JSON value on each line.
Notification Decode(std::string_view payload, const Dialect& dialect, const Origin& origin = {});

// The payload without the elements of a long list of reports. Throws InputError.
Json OutlineOf(std::string_view payload);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_NOTIFICATION_H_
