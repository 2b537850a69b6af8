#include "handover/fix.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/fields.h"

namespace edgeroam::handover {
namespace {

std::optional<double> NumberIn(const Json& value) {
  if (value.is_number()) return value.get<double>();
  return value.is_string() ? ParseNumber(Trim(value.get_ref<const std::string&>())) : std::nullopt;
}

double ReadDegrees(const Json& value, std::string_view field, double most) {
  const std::optional<double> degrees = NumberIn(value);
  if (degrees && std::abs(*degrees) <= most) return *degrees;
  throw InputError(fmt::format("{0} must be a number from -{1} to {1}", field, most));
}

}  // namespace

std::optional<Fix> ReadFix(const Json& latitude, const Json& longitude, const Json& accuracy) {
  if (latitude.is_null() && longitude.is_null()) return std::nullopt;
  const std::optional<double> radius = accuracy.is_null() ? 0 : NumberIn(accuracy);
  if (!radius) throw InputError("accuracy must be a number of metres");
  return Fix{.latitude = ReadDegrees(latitude, "latitude", 90),
             .longitude = ReadDegrees(longitude, "longitude", 180),
             .accuracy = std::max(0.0, *radius)};
}

std::optional<Fix> ReadFix(const Json& object) {
  return ReadFix(FirstOf(object, {"latitude", "lat"}), FirstOf(object, {"longitude", "lon", "lng"}),
                 At(object, {"accuracy"}));
}

void WriteFix(const Fix& fix, Json& object) {
  object["latitude"] = fix.latitude;
  object["longitude"] = fix.longitude;
  if (fix.accuracy > 0) object["accuracy"] = fix.accuracy;
}

std::optional<Omission> FixLimits::Refuse(const Fix& fix, Duration age) const {
  if (fix.latitude == 0 && fix.longitude == 0) {
    return {{cause::kNoFix, "the position is 0,0, as from a receiver that has no fix"}};
  }
  if (fix.accuracy > worst_accuracy) {
    return {{cause::kInaccurateFix,
             fmt::format("the position is less accurate than {} m", worst_accuracy)}};
  }
  if (age > oldest) {
    return {{cause::kStaleFix, fmt::format("the position is older than {} s", oldest.count())}};
  }
  return std::nullopt;
}

}  // namespace edgeroam::handover
