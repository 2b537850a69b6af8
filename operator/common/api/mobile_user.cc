#include "api/mobile_user.h"

#include <nlohmann/json.hpp>

#include "base/log.h"
#include "base/text.h"
#include "base/timestamp.h"

namespace edgeroam::api {

namespace {

handover::Declarations TimesAt(const Json& json, std::string_view field) {
  handover::Declarations times;
  for (const auto& [identity, since] : StringMapAt(json, {field})) {
    if (const auto time = ParseTimestamp(since)) times.emplace(identity, *time);
  }
  return times;
}

Json TimesToJson(const handover::Declarations& times) {
  Json json = Json::object();
  for (const auto& [identity, since] : times) json[identity] = FormatMicroTimestamp(since);
  return json;
}

// The schema lets a few through that cannot be read, such as a cell of blanks. A user is worth more
// than its route.
handover::Route StoredRoute(const Json& stops) {
  try {
    return handover::ReadRoute(stops);
  } catch (const InputError& error) {
    log::Warning("a route is ignored", {{"error", error.what()}});
    return {};
  }
}

}  // namespace

MobileUser MobileUser::FromJson(const Json& json) {
  MobileUser user{Resource::FromJson(json)};
  user.labels = StringMapAt(json, {"metadata", "labels"});
  user.identities = StringMapAt(json, {"spec", "identities"});
  user.address = StringAt(json, {"spec", "identities", "ip"});
  user.demand = NumberAt(json, {"spec", "demand"}, user.demand);
  user.cell = StringAt(json, {"spec", "cell"});
  user.route = StoredRoute(At(json, {"spec", "route"}));

  const Json& status = At(json, {"status"});
  user.stored_position = {.cell = StringAt(status, {"cell"}),
                          .since = kube::TimeAt(status, {"since"}).value_or(Time()),
                          .last_seen = kube::TimeAt(status, {"lastSeen"}),
                          .last_event = kube::TimeAt(status, {"lastEventTime"}),
                          .manual_cell = StringAt(status, {"observedCell"}),
                          .last_request = kube::TimeAt(status, {"lastRequestTime"})};
  if (const Json& reported = At(status, {"reportedAddresses"}); !reported.is_null()) {
    user.stored_position.addresses = {.since = TimesAt(reported, "since"),
                                      .time = kube::TimeAt(reported, {"time"}).value_or(Time()),
                                      .declared = StringAt(reported, {"replace"})};
  }
  if (const Json& reported = At(status, {"reportedRoute"}); !reported.is_null()) {
    user.stored_position.route = std::make_shared<const handover::ReportedRoute>(
        handover::ReportedRoute{.stops = StoredRoute(At(reported, {"stops"})),
                                .time = kube::TimeAt(reported, {"time"}).value_or(Time())});
  }
  if (status.contains("identitiesSince")) {
    user.stored_declarations = TimesAt(status, "identitiesSince");
  }
  return user;
}

std::string MobileUser::admitted_by() const {
  const auto found = labels.find(label::kAdmittedBy);
  return found == labels.end() ? "" : found->second;
}

handover::Declarations MobileUser::Declared(Time now) const {
  // A status without the field is from a release that kept no such times.
  const bool from_the_start =
      meta.generation == 1 || (!stored_declarations && stored_status != "null");
  handover::Declarations declared;
  for (const auto& [kind, identity] : identities) {
    Time& since = declared[identity] = from_the_start ? meta.created : now;
    if (stored_declarations && stored_declarations->contains(identity)) {
      since = stored_declarations->at(identity);
    }
  }
  return declared;
}

Json MobileUser::StatusToJson(const handover::Position& position, const std::string& site,
                              const handover::Declarations& declared,
                              const std::vector<std::string>& addresses) {
  Json status = Json::object();
  if (!position.cell.empty()) {
    status = {{"cell", position.cell}, {"since", FormatMicroTimestamp(position.since)}};
  }
  if (!site.empty()) status["site"] = site;
  if (position.last_seen) status["lastSeen"] = FormatTimestamp(*position.last_seen);
  if (position.last_event) status["lastEventTime"] = FormatMicroTimestamp(*position.last_event);
  if (!position.manual_cell.empty()) status["observedCell"] = position.manual_cell;
  if (position.last_request) status["lastRequestTime"] = FormatTimestamp(*position.last_request);
  status["identitiesSince"] = TimesToJson(declared);
  if (!addresses.empty()) status["addresses"] = addresses;
  if (const auto& reported = position.addresses) {
    status["reportedAddresses"] = {{"since", TimesToJson(reported->since)},
                                   {"time", FormatMicroTimestamp(reported->time)},
                                   {"replace", reported->declared}};
  }
  if (position.route) {
    status["reportedRoute"] = {{"stops", handover::RouteToJson(position.route->stops)},
                               {"time", FormatMicroTimestamp(position.route->time)}};
  }
  return status;
}

}  // namespace edgeroam::api
