#include "handover/formats/format.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/identity.h"

namespace edgeroam::handover {

void Decoding::AddEach(const Json& body, const char* key,
                       const std::function<Report(const Json&)>& read) {
  for (size_t index = first_index; const Json* one : Each(At(body, {key}))) {
    result.Add(fmt::format("{}[{}]", key, index++), [&] { return read(*one); });
  }
}

bool ReadPlain(const Json& body, Decoding& decoding) {
  if (!body.contains("user")) return false;
  decoding.result.Add("event", [&] {
    Event event = ReadEvent(body);
    Report report{.identities = {event.user},
                  .time = event.time,
                  .addresses = std::move(event.addresses),
                  .fix = event.fix,
                  .since = event.since,
                  .route = std::move(event.route)};
    if (!event.alias.empty()) report.identities.push_back(event.alias);
    if (!event.cell.empty()) report.cells = {event.cell};
    if (event.stage == Stage::kPreparing) report.kind = Report::Kind::kPreparing;
    if (event.stage == Stage::kCancelled) report.kind = Report::Kind::kCancelled;
    return report;
  });
  return true;
}

void NoteAddresses(const std::vector<std::string>& candidates, Report& report) {
  if (report.identities.size() < 2) return;
  for (const std::string& candidate : candidates) {
    if (IsAddress(candidate) && report.addresses.size() < kMostAddresses) {
      report.addresses.push_back(Canonical(candidate));
    }
  }
}

std::optional<Time> TimeOf(const Json& json) {
  const Json& value = FirstOf(json, {"timeStamp", "timestamp", "eventTime"});
  if (!value.is_object()) return ReadTime(value);
  const std::optional<Time> second = ReadTime(At(value, {"seconds"}));
  const Json& fraction = FirstOf(value, {"nanoSeconds", "nanoseconds"});
  const int64_t nanoseconds = fraction.is_number_integer() ? fraction.get<int64_t>() : 0;
  if (!second || nanoseconds < 0 || nanoseconds >= std::nano::den) {
    throw InputError("the time needs seconds, and nanoSeconds below a second");
  }
  return *second + Duration(nanoseconds / 1000);
}

}  // namespace edgeroam::handover
