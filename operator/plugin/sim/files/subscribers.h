// Lists of subscribers.

#ifndef EDGEROAM_SIM_FILES_SUBSCRIBERS_H_
#define EDGEROAM_SIM_FILES_SUBSCRIBERS_H_

#include <optional>
#include <string>
#include <vector>

#include "base/json.h"
#include "sim/files/columns.h"
#include "sim/files/document.h"

namespace edgeroam::sim {

struct Subscriber {
  std::string name;      // or else its first identity
  StringMap identities;  // as in a MobileUser
  std::optional<double> demand;

  bool operator==(const Subscriber&) const = default;
};

// Reads CSV with any of the columns name, ip, msisdn, imsi and externalId, and optionally demand.
// The result is sorted by name. Nothing if the file is something else, such as a trace. Throws
// InputError.
std::optional<std::vector<Subscriber>> ReadSubscribers(const Document& document,
                                                       const Layout& layout, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_SUBSCRIBERS_H_
