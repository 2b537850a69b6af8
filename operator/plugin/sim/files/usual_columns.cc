#include "sim/files/usual_columns.h"

#include <cmath>

#include "sim/files/times.h"

namespace edgeroam::sim {
namespace {

constexpr const char* kIdSuffix = "?(_)@(id|identifier|no|nr|num|number|code|key)";
constexpr const char* kMasts =
    "@(cell|site|tower|antenna|mast|station|base?(_)station|bs|bts|enb|enodeb|e_node_b|gnb|ap|"
    "access?(_)point|hotspot|node|sector)";
constexpr const char* kMovers =
    "@(user|ue|client|device|driver|vehicle|veh|car|bus|truck|tram|train|bike|taxi|cab|ship|vessel|"
    "drone|robot|person|participant|individual|subject|customer|agent|tag|tracker|unit|object)";

bool Repeat(const Values& values) { return values.Repeat(); }
// A column such as unit may be the same throughout one user's file.
bool RepeatAndVary(const Values& values) {
  const std::vector<std::string> sample = values.Sample();
  return values.Repeat() && !sample.empty() &&
         values.Any([&](const std::string& text) { return !text.empty() && text != sample[0]; });
}

bool AreKeys(const Values& values) { return values.AreKeys(); }
bool AreDates(const Values& values) { return values.Mostly(IsDateAndTime); }
bool AreMoments(const Values& values) { return values.Mostly(IsMoment); }

bool AreNumbers(const Values& values) {
  return values.Mostly([](const std::string& text) { return ParseLocalNumber(text).has_value(); });
}

template <int kLargest>
bool AreDegrees(const Values& values) {
  return values.Mostly([](const std::string& text) {
    return std::abs(ParseLocalNumber(text).value_or(HUGE_VAL)) <= kLargest;
  });
}

std::optional<model::Location> ParsePoint(const std::string& text) {
  const size_t open = text.find('(');
  if (!ToLower(text).starts_with("point") || open == std::string::npos || !text.ends_with(')')) {
    return std::nullopt;
  }
  std::vector<std::string> parts = Split(text.substr(open + 1, text.size() - open - 2), ' ');
  std::erase(parts, "");
  parts.resize(2);
  const double longitude = ParseNumber(parts[0]).value_or(HUGE_VAL);
  const double latitude = ParseNumber(parts[1]).value_or(HUGE_VAL);
  if (std::abs(latitude) > 90 || std::abs(longitude) > 180) return std::nullopt;
  return model::Location{.latitude = latitude, .longitude = longitude};
}

bool ArePoints(const Values& values) {
  return values.Mostly([](const std::string& text) { return ParsePoint(text).has_value(); });
}

std::string TripPattern() {
  return std::string("@(track|trajectory|traj|trip|journey)?(") + kIdSuffix + ")";
}

}  // namespace

Column TimeColumn() {
  return {
      .names = {"time", "timestamp", "datetime", "unixtime", "ts", "epoch", "timeutc", "timems",
                "timestampms", "eventtime"},
      .clues = {{"@(start|begin|arriv)*", AreMoments},
                {"@(*@(time|date|stamp|utc)*|*_at|t)", AreMoments},
                {"@(t|seconds|@(t|time|timestamp|elapsed)_@(s|sec|seconds|ms|us|ns))", AreNumbers},
                {"*", AreDates}}};
}

Column EndColumn() {
  return {.names = {"end"},
          .clues = {{"@(end|stop|finish|depart|leav)*", AreMoments}},
          .required = false};
}

// A column named id often numbers the rows. One that numbers trips stands in for a user only if
// nothing better is there.
Column UserColumn() {
  const std::string movers = kMovers;
  const std::string ids =
      "@(uid|imei|mmsi|icao24|individual_local_identifier|" + movers + kIdSuffix + ")";
  return {.names = {"user", "userid", "ue", "ueid", "device", "deviceid", "taxi", "taxiid", "cab",
                    "vehicle", "vehicleid", "subscriber", "msisdn", "imsi", "supi"},
          .clues = {{"id", Repeat},
                    {ids, Repeat},
                    {movers + "?(?(_)@(name|mac|mac_address))", RepeatAndVary},
                    {"@(mac|mac_address|plate|callsign)", RepeatAndVary},
                    {TripPattern(), RepeatAndVary},
                    {"id"},
                    {ids}}};
}

Column CellColumn() {
  const std::string masts = kMasts;
  return {.names = {"cell", "cellid", "tower", "towerid", "ecgi", "eci", "nci"},
          .clues = {{masts + "?(" + kIdSuffix + ")"}, {masts + "?(_)name"}, {"bssid"}}};
}

// An id goes before a name, since that is what traces and feeds have.
Column TowerColumn() {
  const std::string mast_id = std::string(kMasts) + kIdSuffix;
  return {.names = {"cell", "cellid", "tower", "towerid", "site", "id"},
          .clues = {{mast_id, AreKeys, true},
                    {"name", AreKeys},
                    {"*@(id|code|number|_no|name)", AreKeys, true},
                    {kMasts, AreKeys, true},
                    {mast_id, nullptr, true},
                    {"name"}}};
}

Column LatitudeColumn() {
  return {.names = {"lat", "latitude"},
          .clues = {{"@(*latitud*|?(*_)lat?(_*)|breite*)", AreDegrees<90>},
                    {"?(point_|pos_)y?(_coord*)", AreDegrees<90>}}};
}

Column LongitudeColumn() {
  return {.names = {"lon", "lng", "long", "longitude"},
          .clues = {{"@(*longitud*|?(*_)@(lon|lng|long)?(_*)|l?(ae|_)nge*)", AreDegrees<180>},
                    {"?(point_|pos_)x?(_coord*)", AreDegrees<180>}}};
}

// Rome's taxis have a position of this form with the latitude first, so that name is no clue.
Column PointColumn() {
  return {.names = {"point"},
          .clues = {{"*@(geom|wkt|location|shape|cent)*", ArePoints, true}},
          .required = false};
}

model::Location PointIn(const Table& table, size_t column) {
  if (!table.Filled(column)) return {};
  const std::optional<model::Location> point = ParsePoint(table.Text(column));
  if (!point) table.Reject(column, "POINT (lon lat), in degrees");
  return *point;
}

bool NumbersTrips(const std::string& name) { return Matches(TripPattern(), name); }

bool IsTotal(const std::string& name) { return Matches("?(grand_|sub?(_))@(total|totals)", name); }

}  // namespace edgeroam::sim
