#include "api/assignment.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/timestamp.h"
#include "handover/event.h"

namespace edgeroam::api {
namespace {

constexpr auto kTaskNames =
    std::to_array<std::string_view>({"", "Restore", "Start", "Try", "Save", "Saved", "Discard"});

Pin PinFromJson(const Json& json) {
  return {.site = StringAt(json, {"site"}),
          .pool = {.selector = kube::Selector::FromExpressions(At(json, {"matchExpressions"})),
                   .tolerations = kube::TolerationsFromJson(At(json, {"tolerations"}))},
          .sleepers = StringsAt(json, {"preStop", "containers"}),
          .sleep_seconds = IntAt(json, {"preStop", "seconds"}),
          .owners_grace_seconds = json.contains("ownersGraceSeconds")
                                      ? std::optional(IntAt(json, {"ownersGraceSeconds"}))
                                      : std::nullopt,
          .probed = StringAt(json, {"startupProbe"}),
          .replaces = StringAt(json, {"replaces"}),
          .without_service_links = BoolAt(json, {"withoutServiceLinks"})};
}

// No node has this name. Some clusters allow only well-known keys in an affinity.
const kube::Selector& Nowhere() {
  static const auto kNowhere =
      kube::Selector::FromLabels({{"kubernetes.io/hostname", "parked.edgeroam.io"}});
  return kNowhere;
}

Json ToJson(const Pin& pin) {
  Json json = {{"site", pin.site}, {"matchExpressions", pin.pool.selector.ToExpressions()}};
  if (!pin.pool.tolerations.empty()) json["tolerations"] = kube::ToJson(pin.pool.tolerations);
  if (!pin.sleepers.empty()) {
    json["preStop"] = {{"containers", pin.sleepers}, {"seconds", pin.sleep_seconds}};
  }
  if (pin.owners_grace_seconds) json["ownersGraceSeconds"] = *pin.owners_grace_seconds;
  if (!pin.probed.empty()) json["startupProbe"] = pin.probed;
  if (!pin.replaces.empty()) json["replaces"] = pin.replaces;
  if (pin.without_service_links) json["withoutServiceLinks"] = true;
  return json;
}

Move MoveFromJson(const Json& json) {
  Move move{.migration_uid = StringAt(json, {"migrationUID"}),
            .leaving = PinFromJson(At(json, {"leaving"})),
            .started = kube::TimeAt(json, {"startedAt"}).value_or(Time()),
            .switched = kube::TimeAt(json, {"switchedAt"})};
  if (const Json& rollback = At(json, {"rollback"}); !rollback.is_null()) {
    move.rollback = {.phase = PhaseFromString(StringAt(rollback, {"phase"})),
                     .reason = StringAt(rollback, {"reason"}),
                     .message = StringAt(rollback, {"message"})};
  }
  if (json.contains("awaits")) {
    move.awaits = {.user = StringAt(json, {"awaits", "user"}),
                   .site = StringAt(json, {"awaits", "site"})};
  }
  return move;
}

Json ToJson(const Move& move) {
  Json json = {{"migrationUID", move.migration_uid},
               {"leaving", ToJson(move.leaving)},
               {"startedAt", FormatMicroTimestamp(move.started)}};
  if (move.switched) json["switchedAt"] = FormatMicroTimestamp(*move.switched);
  if (move.rollback) {
    json["rollback"] = {{"phase", ToString(move.rollback->phase)},
                        {"reason", move.rollback->reason},
                        {"message", move.rollback->message}};
  }
  if (move.awaits) json["awaits"] = {{"user", move.awaits->user}, {"site", move.awaits->site}};
  return json;
}

Custody CustodyFromJson(const Json& json) {
  return {.pod = StringAt(json, {"pod"}),
          .epoch = IntAt(json, {"epoch"}),
          .previous = StringAt(json, {"previous"}),
          .failures = static_cast<int>(IntAt(json, {"failures"})),
          .error = StringAt(json, {"error"}),
          .task = TaskFromString(StringAt(json, {"task"})),
          .task_error = StringAt(json, {"taskError"})};
}

Json ToJson(const Custody& custody) {
  Json json = {{"pod", custody.pod}, {"epoch", custody.epoch}, {"previous", custody.previous}};
  if (custody.failures > 0) json.update({{"failures", custody.failures}, {"error", custody.error}});
  if (custody.task != Task::kNone) json["task"] = ToString(custody.task);
  if (!custody.task_error.empty()) json["taskError"] = custody.task_error;
  return json;
}

}  // namespace

std::string_view ToString(Task task) { return kTaskNames.at(static_cast<size_t>(task)); }

Task TaskFromString(std::string_view name) {
  const auto* const found = std::ranges::find(kTaskNames, name);
  return found == kTaskNames.end() ? Task::kNone : static_cast<Task>(found - kTaskNames.begin());
}

Pin Pin::Parked(const std::string& site) { return {.site = site, .pool = {.selector = Nowhere()}}; }

bool Pin::parked() const { return pool.selector == Nowhere(); }

Assignment Assignment::Parse(const std::string& ns, const std::string& text) {
  const Json json = handover::ParseUntrusted(text);
  Assignment assignment{.instance = {.ns = ns,
                                     .service = StringAt(json, {"service"}),
                                     .user = StringAt(json, {"user"}),
                                     .site = StringAt(json, {"part"})},
                        .owned = BoolAt(json, {"owned"}),
                        .pin = PinFromJson(At(json, {"pin"})),
                        .pod_requests = kube::ResourceList::FromJson(At(json, {"podRequests"})),
                        .applied = StringAt(json, {"applied"}),
                        .chosen_at = kube::TimeAt(json, {"chosenAt"}).value_or(Time()),
                        .by_hand = BoolAt(json, {"byHand"}),
                        .parked_from = StringAt(json, {"parkedFrom"}),
                        .gave_way_at = kube::TimeAt(json, {"gaveWayAt"}),
                        .asked_at = kube::TimeAt(json, {"askedAt"})};
  const InstanceId& instance = assignment.instance;
  if (instance.service.empty() || InstanceId::FromKey(instance.key()) != instance) {
    throw InputError("no valid service and user");
  }
  if (json.contains("move")) assignment.move = MoveFromJson(json["move"]);
  if (json.contains("custody")) assignment.custody = CustodyFromJson(json["custody"]);
  return assignment;
}

std::string Assignment::Serialize() const {
  Json json = {{"service", instance.service},
               {"pin", ToJson(pin)},
               {"chosenAt", FormatMicroTimestamp(chosen_at)}};
  if (!instance.user.empty()) json["user"] = instance.user;
  if (!instance.site.empty()) json["part"] = instance.site;
  if (owned) {
    json.update({{"owned", true}, {"podRequests", pod_requests.ToJson()}, {"applied", applied}});
  }
  if (move) json["move"] = ToJson(*move);
  if (custody) json["custody"] = ToJson(*custody);
  if (gave_way_at) json["gaveWayAt"] = FormatMicroTimestamp(*gave_way_at);
  if (asked_at) json["askedAt"] = FormatMicroTimestamp(*asked_at);
  if (!parked_from.empty()) json["parkedFrom"] = parked_from;
  if (by_hand) json["byHand"] = true;
  return Dump(json);
}

}  // namespace edgeroam::api
