// Operation prices that change over a simulation.

#ifndef EDGEROAM_SIM_PRICES_H_
#define EDGEROAM_SIM_PRICES_H_

#include <string>
#include <vector>

#include "base/clock.h"
#include "sim/files/notes.h"
#include "sim/network.h"

namespace edgeroam::sim {

// It holds from the first slot that starts at or after `time`.
struct PriceChange {
  Time time;
  model::SiteId site = model::kNoSite;
  double operation = 0;
};

// Reads CSV with the columns time, site and price, in any order of rows, and sorts it by time.
// Throws InputError.
std::vector<PriceChange> ReadPrices(const std::string& path, const Network& network,
                                    const std::string& time_format, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_PRICES_H_
