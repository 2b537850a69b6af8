// Where a user is, and how that is known. A value.

#ifndef EDGEROAM_HANDOVER_POSITION_H_
#define EDGEROAM_HANDOVER_POSITION_H_

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "handover/route.h"

namespace edgeroam::handover {

// What the network last said of a user's addresses. It replaces the one that was declared.
struct ReportedAddresses {
  std::map<std::string, Time> since;  // each address or prefix, and since when it is this user's
  Time time;                          // that the report stated
  std::string declared;               // the one that they replace; declaring another ends them
};

// The route that an event last gave. It stands in for the declared one until it has run out.
struct ReportedRoute {
  Route stops;
  Time time;  // that the event stated
};

struct Position {
  std::string cell;  // empty until the user has been seen
  Time since;        // when the operator learned of this cell
  // When the last report arrived. Absent for a cell set by hand, which never goes idle.
  std::optional<Time> last_seen;
  // The time that the last report stated. Feeds have their own clocks, so this is only ever
  // compared with other reports.
  std::optional<Time> last_event;
  std::string manual_cell;  // the cell last set by hand, so that a restart does not set it again

  // Where a handover in preparation leads, and when to stop believing that. Never stored.
  std::string expected_cell;
  Time expected_until;
  std::optional<ReportedAddresses> addresses;
  std::optional<Time> last_request;  // through a gateway
  std::shared_ptr<const ReportedRoute> route;

  Time LastSignOfLife() const {
    return std::max(last_seen.value_or(Time()), last_request.value_or(Time()));
  }
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_POSITION_H_
