// A position by satellites, and whether it is of any use. Values and pure functions.

#ifndef EDGEROAM_HANDOVER_FIX_H_
#define EDGEROAM_HANDOVER_FIX_H_

#include <optional>
#include <string>
#include <string_view>

#include "base/clock.h"
#include "base/json.h"

namespace edgeroam::handover {

struct Fix {
  double latitude = 0;
  double longitude = 0;
  double accuracy = 0;  // a radius in metres; 0 if it is not known

  bool operator==(const Fix&) const = default;
};

// From numbers, or text that is a number. Nothing if both coordinates are null. Throws InputError.
std::optional<Fix> ReadFix(const Json& latitude, const Json& longitude, const Json& accuracy);
// From an object's `latitude` or `lat`, `longitude`, `lon` or `lng`, and `accuracy`.
std::optional<Fix> ReadFix(const Json& object);
// Adds the first of those names to an object.
void WriteFix(const Fix& fix, Json& object);

// Why a payload, or a part of one, tells the operator nothing.
struct Omission {
  std::string_view cause;  // one of a few words, fit for a metric's label
  std::string message;     // names no subscriber
};

namespace cause {
inline constexpr std::string_view kNoFix = "NoFix";
inline constexpr std::string_view kInaccurateFix = "InaccurateFix";
inline constexpr std::string_view kStaleFix = "StaleFix";
}  // namespace cause

struct FixLimits {
  // Nothing if the fix can be used. `age` is how long ago it was taken.
  std::optional<Omission> Refuse(const Fix& fix, Duration age) const;

  std::chrono::seconds oldest{300};
  double worst_accuracy = 500;
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_FIX_H_
