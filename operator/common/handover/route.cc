#include "handover/route.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/timestamp.h"
#include "handover/fields.h"

namespace edgeroam::handover {
namespace {

Stop ReadStop(const Json& json) {
  const std::optional<Time> time = ReadTime(At(json, {"time"}));
  if (!time) throw InputError("it needs a time");
  Stop stop{.time = *time};
  if (const Json& cell = At(json, {"cell"}); !cell.is_null()) {
    stop.cell = ReadName(cell, "cell");
  } else {
    stop.fix = ReadFix(json);
    if (stop.fix) stop.fix->accuracy = 0;  // A plan has none.
  }
  if (stop.ends_journey() != (At(json, {"end"}) == true)) {
    throw InputError("it needs one of a cell, a latitude and a longitude, or end: true");
  }
  return stop;
}

}  // namespace

Route ReadRoute(const Json& stops) {
  if ((!stops.is_array() && !stops.is_null()) || stops.size() > kMostStops) {
    throw InputError(fmt::format("route must be a list of up to {} stops", kMostStops));
  }
  Route route;
  for (const Json& stop : stops) {
    try {
      route.push_back(ReadStop(stop));
    } catch (const InputError& error) {
      throw InputError(fmt::format("route[{}]: {}", route.size(), error.what()));
    }
  }
  std::ranges::stable_sort(route, {}, &Stop::time);
  return route;
}

Json RouteToJson(const Route& route) {
  Json stops = Json::array();
  for (const Stop& stop : route) {
    Json& json = stops.emplace_back(Json{{"time", FormatMicroTimestamp(stop.time)}});
    if (!stop.cell.empty()) json["cell"] = stop.cell;
    if (stop.fix) WriteFix(*stop.fix, json);
    if (stop.ends_journey()) json["end"] = true;
  }
  return stops;
}

}  // namespace edgeroam::handover
