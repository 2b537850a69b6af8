// ETSI's MEC services.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <ranges>

#include "base/text.h"
#include "handover/formats/format.h"

namespace edgeroam::handover {
namespace {

using Kind = Report::Kind;

constexpr size_t kMostCandidates = 16;

// ETSI GS MEC 012, CellChangeNotification.

Kind HandoverStatus(const Json& status) {
  constexpr std::array<std::pair<std::string_view, Kind>, 5> kStatuses{
      {{"in_preparation", Kind::kPreparing},
       {"in_execution", Kind::kPreparing},
       {"completed", Kind::kArrived},
       {"rejected", Kind::kCancelled},
       {"cancelled", Kind::kCancelled}}};
  const std::string text = ToLower(TextOf(status));
  for (int number = 0; const auto& [name, kind] : kStatuses) {
    if (text == std::to_string(++number) || text == name) return kind;
  }
  throw InputError(
      fmt::format("hoStatus: expected 1 to 5 or a name of those, not {:.40}", Dump(status)));
}

Report ReadCellChange(const Json& json, const Dialect& dialect) {
  Report report{.kind = HandoverStatus(At(json, {"hoStatus"})), .time = TimeOf(json)};
  std::vector<const Json*> ids = Each(At(json, {"associateId"}));
  // A tunnel id changes with the cell, so an address is the better name.
  std::ranges::stable_partition(ids, [](const Json* id) {
    const std::string type = ToLower(TextOf(At(*id, {"type"})));
    return type != "4" && type != "gtp_teid";
  });
  std::vector<std::string> own;  // A tunnel id or an address behind a NAT is not the device's.
  for (const Json* id : ids) {
    const std::string type = ToLower(TextOf(At(*id, {"type"})));
    for (const std::string& value : TextsAt(*id, {"value"})) {
      report.identities.push_back(value);
      if (type == "1" || type == "2" || type.starts_with("ue_ipv")) own.push_back(value);
    }
  }
  if (own.size() > 1) NoteAddresses(own, report);
  for (const Json* target : Each(At(json, {"trgEcgi"})) | std::views::take(kMostCandidates)) {
    const std::string network = ReadNetwork(FirstOf(*target, {"plmn", "plmnId"}));
    for (const Json* id : Each(At(*target, {"cellId"})) | std::views::take(kMostCandidates)) {
      report.cells.push_back(NameCell(*id, Radio::kLte, network, dialect));
    }
  }
  return report;
}

// ETSI GS MEC 013: zonal presence in versions 1 and 2, and user location events in 3.

Report ReadPresence(const Json& json, const Dialect& dialect) {
  Report report{.identities = TextsAt(json, {"address"}), .time = TimeOf(json)};
  const std::string event = ToLower(TextOf(FirstOf(json, {"userEventType", "userLocationEvent"})));
  if (event.starts_with("leaving")) {
    report.kind = Kind::kLeft;  // Its "current" access point may be the one that was left.
    return report;
  }
  if (!event.starts_with("entering") && event != "transferring") {
    throw InputError("the event type must be Entering, Leaving or Transferring");
  }
  const std::string point = TextOf(FirstOf(json, {"currentAccessPointId", "accessPointId"}));
  // A zone's event need not name the access point, and the zone is then the cell.
  report.cells =
      point.empty() ? TextsAt(json, {"zoneId"}) : std::vector{NameAccessPoint(point, "", dialect)};
  return report;
}

}  // namespace

bool ReadMec012(const Json& body, Decoding& decoding) {
  if (!body.contains("hoStatus") && !body.contains("trgEcgi")) return false;
  decoding.result.Add("cell change", [&] { return ReadCellChange(body, decoding.dialect); });
  return true;
}

bool ReadMec013(const Json& body, Decoding& decoding) {
  if (!body.contains("userEventType") && !body.contains("userLocationEvent")) return false;
  decoding.result.Add("location event", [&] { return ReadPresence(body, decoding.dialect); });
  return true;
}

bool ReadMecNotice(const Json& body, Decoding& decoding) {
  if (body.contains("expiryDeadline")) {
    decoding.result.subscription_ends = true;
    decoding.result.Omit(cause::kExpiry, "the subscription is about to expire");
    return true;
  }
  if (At(body, {"notificationType"}) != "TestNotification") return false;
  decoding.result.Omit(cause::kTest, "a test notification");
  return true;
}

}  // namespace edgeroam::handover
