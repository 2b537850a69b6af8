#include "sim/files/usual_columns.h"

#include <cmath>

#include "sim/files/table.h"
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
  return {
      .names = {"user", "userid", "ue", "ueid", "device", "deviceid", "taxi", "taxiid", "cab",
                "vehicle", "vehicleid", "subscriber", "msisdn", "imsi", "supi"},
      .clues = {{"id", Repeat},
                {"@(uid|imei|mmsi|icao24|individual_local_identifier)", Repeat},
                {movers + "?(" + kIdSuffix + "|?(_)@(name|mac|mac_address))", Repeat},
                {"@(mac|mac_address|plate|callsign)", Repeat},
                {std::string("@(track|trajectory|traj|trip|journey)?(") + kIdSuffix + ")", Repeat},
                {"@(uid|" + movers + kIdSuffix + ")"},
                {"id"}}};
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

}  // namespace edgeroam::sim
