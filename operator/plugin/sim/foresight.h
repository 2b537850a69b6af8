// Gives the users of a simulation routes that are read from the trace's own future, true or spoilt
// on purpose. Immutable.

#ifndef EDGEROAM_SIM_FORESIGHT_H_
#define EDGEROAM_SIM_FORESIGHT_H_

#include <cstdint>
#include <span>
#include <vector>

#include "model/snapshot.h"
#include "sim/trace.h"

namespace edgeroam::sim {

struct ForesightSettings {
  Duration horizon{};   // zero for no routes
  double wrong = 0;     // the part of the time in which a user has the route of another journey
  Duration lateness{};  // how far users are behind their routes
};

class Foresight {
 public:
  // A user stays active for `idle_slots` without a sighting.
  Foresight(const Trace& trace, std::span<const model::SiteId> site_of_cell, Duration slot,
            int idle_slots, const ForesightSettings& settings);

  // What is left of the route that the user has in `slot`. The user's id is its index in the trace.
  model::Itinerary Ahead(const model::User& user, int64_t slot) const;

 private:
  struct Seen {
    int64_t slot = 0;
    model::SiteId site = model::kNoSite;
  };
  struct Moment {
    size_t user = 0;
    int64_t slot = 0;
  };

  // With a stop for that moment itself, if the user is active then.
  model::Itinerary RouteFrom(Moment moment) const;
  Moment Mistake(const model::User& user, int64_t slot) const;

  const int64_t horizon_;  // in slots
  const int64_t lateness_;
  const int idle_slots_;
  const double wrong_;
  std::vector<std::vector<Seen>> seen_;        // by user: its last sighting in each slot
  std::vector<std::vector<Moment>> visitors_;  // by site
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FORESIGHT_H_
