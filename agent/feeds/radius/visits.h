// Tells the packets that say where a device is now from those that are late or repeated. Not
// thread-safe.
//
// A Start that got no answer is sent again for minutes, and an access point that has been left goes
// on sending updates with fresh times. So what counts is when each visit began. Reports carry that
// too, since the next access point may report to another agent.

#ifndef EDGEROAM_AGENT_FEEDS_RADIUS_VISITS_H_
#define EDGEROAM_AGENT_FEEDS_RADIUS_VISITS_H_

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "handover/accounting.h"

namespace edgeroam::agent {

class Visits {
 public:
  // Dates the packet's report, which names a user. Returns false if the device has left that place.
  bool Place(const handover::Accounting& packet, handover::Report& report, Time now);

 private:
  struct Moment {
    // By the access points' own times, where both have one and their clocks agree.
    bool IsBefore(const Moment& other) const;

    Time time;                  // as near as is known, by this agent's clock
    std::optional<Time> stamp;  // by the access point's, which may be years out
  };

  struct Visit {
    size_t place = 0;    // a hash of the session, the server and the cell
    size_t session = 0;  // of its id alone; 0 without one
    size_t server = 0;
    Moment began;
    Moment heard;
    bool stopped = false;
  };

  // The present one first.
  using History = std::vector<Visit>;

  static Moment MomentOf(const handover::Accounting& packet, Time now);
  static bool Begins(const handover::Accounting& packet, const History& history, const Visit* known,
                     Visit& visit);
  History& HistoryOf(const std::string& user);

  // When `recent_` is full it becomes `older_`, so that the devices not heard of since are
  // forgotten.
  std::unordered_map<size_t, History> recent_;
  std::unordered_map<size_t, History> older_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_RADIUS_VISITS_H_
