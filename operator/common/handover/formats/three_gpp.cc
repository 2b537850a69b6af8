// 3GPP's NEF and AMF.

#include <nlohmann/json.hpp>

#include "handover/formats/format.h"

namespace edgeroam::handover {
namespace {

// TS 29.571, N3gaLocation: a Wi-Fi access point as RADIUS names it, or else a fixed line.
std::vector<std::string> CellOfOtherAccess(const Json& location) {
  const Json& point = FirstOf(location, {"tnapId", "twapId"});
  const std::vector<std::string> parts = TextsAt(point, {"bssId", "ssId"});
  if (!parts.empty()) return {parts.size() == 1 ? parts[0] : parts[0] + ":" + parts[1]};
  std::vector<std::string> line = TextsAt(location, {"gli", "gci", "n3IwfId"});
  if (line.empty()) return TextsAt(At(location, {"hfcNodeId"}), {"hfcNId"});
  line.resize(1);
  return line;
}

// TS 29.571, UserLocation.
std::vector<std::string> CellOfLocation(const Json& location, const Dialect& dialect) {
  const Json& nr = At(location, {"nrLocation"});
  if (const Json& cell = At(nr, {"ncgi"}); !cell.is_null() && !BoolAt(nr, {"ignoreNcgi"})) {
    return {
        NameCell(At(cell, {"nrCellId"}), Radio::kNr, ReadNetwork(At(cell, {"plmnId"})), dialect)};
  }
  const Json& lte = At(location, {"eutraLocation"});
  if (const Json& cell = At(lte, {"ecgi"}); !cell.is_null() && !BoolAt(lte, {"ignoreEcgi"})) {
    return {NameCell(At(cell, {"eutraCellId"}), Radio::kLte, ReadNetwork(At(cell, {"plmnId"})),
                     dialect)};
  }
  return CellOfOtherAccess(At(location, {"n3gaLocation"}));
}

// TS 29.122, MonitoringEventReport.
Report ReadMonitoringEvent(const Json& json, const Dialect& dialect) {
  const Json& location = At(json, {"locationInfo"});
  Report report{
      .identities = TextsAt(json, {"externalId", "msisdn", "supi", "gpsi", "ipv4Addr", "ipv6Addr"}),
      .cells = CellOfLocation(At(location, {"userLocation"}), dialect),
      .time = TimeOf(json)};
  NoteAddresses(TextsAt(json, {"ipv4Addr", "ipv6Addr"}), report);
  const Json& id = At(location, {"cellId"});
  if (report.cells.empty() && !TextOf(id).empty()) {
    const std::string network = ReadNetwork(At(location, {"plmnId"}));
    report.cells = {id.is_string() ? NameAccessPoint(TextOf(id), network, dialect)
                                   : NameCell(id, Radio::kUnknown, network, dialect)};
  }
  const Json& point = At(location, {"geographicArea", "point"});
  if (report.cells.empty() && !point.is_null()) {
    report.fix = ReadFix(At(point, {"lat"}), At(point, {"lon"}),
                         At(location, {"geographicArea", "uncertainty"}));
  }
  return report;
}

// TS 29.518, AmfEventReport.
Report ReadAmfEvent(const Json& json, const Dialect& dialect) {
  return {.identities = TextsAt(json, {"supi", "gpsi"}),
          .cells = CellOfLocation(At(json, {"location"}), dialect),
          .time = TimeOf(json)};
}

// A report for one user's subscription need not name that user.
std::string UserOfSubscription(const Json& body, const Origin& origin) {
  const std::string address = TextOf(At(body, {"subscription"}));
  return origin.user.empty() && origin.user_of_subscription ? origin.user_of_subscription(address)
                                                            : origin.user;
}

}  // namespace

bool ReadAmf(const Json& body, Decoding& decoding) {
  if (!body.contains("reportList") && !body.contains("notifyCorrelationId") &&
      (!body.contains("subscriptionId") || body.contains("monitoringType") ||
       body.contains("monitoringEventReports"))) {
    return false;
  }
  Notification& result = decoding.result;
  const bool is_reply = body.contains("subscription");
  decoding.AddEach(body, "reportList", [&](const Json& json) {
    if (At(json, {"state", "active"}) == false) {
      (is_reply ? result.never_notifies : result.subscription_ends) = true;
    }
    if (At(json, {"timeStamp"}).is_number()) result.looks_decimal = true;
    Report report = ReadAmfEvent(json, decoding.dialect);
    if (is_reply) report.kind = Report::Kind::kSnapshot;
    return report;
  });
  return true;
}

// TS 29.522, TrafficInfluSub.
bool ReadInfluence(const Json& body, Decoding& decoding) {
  if (!body.contains("trafficRoutes")) return false;
  decoding.result.Add("TrafficInfluence request", [&] {
    return Report{.kind = Report::Kind::kSteering,
                  .identities = TextsAt(body, {"ipv4Addr", "ipv6Addr", "gpsi"})};
  });
  return true;
}

bool ReadNef(const Json& body, Decoding& decoding) {
  const bool has_list = body.contains("monitoringEventReports");
  if (!has_list && !body.contains("monitoringType") && !body.contains("subscription")) return false;
  Notification& result = decoding.result;
  const auto read = [&](const Json& json) {
    Report report = ReadMonitoringEvent(json, decoding.dialect);
    if (!report.identities.empty()) return report;
    if (std::string user = UserOfSubscription(body, decoding.origin); !user.empty()) {
      report.identities = {std::move(user)};
    }
    return report;
  };
  const bool ends = At(body, {"cancelInd"}) == true;
  result.subscription_ends = result.subscription_ends || ends;
  if (has_list) {
    decoding.AddEach(body, "monitoringEventReports", read);
  } else if (body.contains("notificationDestination") && !body.contains("locationInfo")) {
    // A subscription as it was made, perhaps with what is known so far.
    decoding.AddEach(body, "monitoringEventReport", read);
    decoding.AddEach(body, "addnMonEventReports", read);
  } else if (body.contains("monitoringType")) {
    result.Add("monitoring event", [&] { return read(body); });  // One-off, or from NEF_emulator.
  } else if (ends) {
    result.Omit(cause::kExpiry, "the subscription has ended");
  } else {
    result.Omit(cause::kTest, "a test notification");
  }
  return true;
}

}  // namespace edgeroam::handover
