#include "handover/event.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/timestamp.h"
#include "handover/identity.h"
#include "handover/json_walker.h"

namespace edgeroam::handover {
namespace {

constexpr size_t kMostEntries = 100'000;
// More than the longest route has.
constexpr size_t kMostValuesOfAnEvent = 16 * kMostStops;

Stage ReadStage(const Json& value) {
  if (value.is_null() || value == "completed") return Stage::kCompleted;
  if (value == "preparing") return Stage::kPreparing;
  if (value == "cancelled") return Stage::kCancelled;
  throw InputError("stage must be completed, preparing or cancelled");
}

std::vector<std::string> ReadAddresses(const Json& value) {
  std::vector<std::string> addresses;
  if (value.is_null()) return addresses;
  for (const Json& one : value.is_array() ? value : Json::array({value})) {
    addresses.push_back(Canonical(ReadName(one, "address")));
  }
  if (addresses.size() > kMostAddresses || !std::ranges::all_of(addresses, IsAddress)) {
    throw InputError(fmt::format(
        "address must be an IP address, an IPv6 prefix of {} bits or more, or a list of up to {}",
        Ipv6Prefix::kShortest, kMostAddresses));
  }
  return addresses;
}

bool IsFieldOfEvent(std::string_view name) {
  constexpr auto kFields = std::to_array<std::string_view>(
      {"user", "cell", "time", "alias", "address", "stage", "latitude", "lat", "longitude", "lon",
       "lng", "accuracy", "since", "route", "feed"});
  return std::ranges::find(kFields, name) != kFields.end();
}

void Append(std::vector<Entry>& entries, Entry entry) {
  if (entries.size() == kMostEntries) {
    throw InputError(fmt::format("more than {} events in one request", kMostEntries));
  }
  entries.push_back(std::move(entry));
}

// Adds an entry for each value at `level`: 0 for the whole text, and 1 for an array's elements.
class EventReader final : public Walker {
 public:
  EventReader(std::vector<Entry>& entries, int level) : entries_(entries), level_(level) {}

  // Adds nothing unless all of `text` is JSON.
  bool Read(std::string_view text) {
    const size_t before = entries_.size();
    if (Json::sax_parse(text, this)) return true;
    entries_.resize(before);
    return false;
  }

 protected:
  // Only an event's own fields are ever kept, and of those only what is not nested too deeply.
  void Visit(Json value, int depth, const std::string& name) override {
    if (depth < level_) return;
    if (depth == level_) {
      event_ = std::move(value);
      open_.assign(event_.is_object() ? 1 : 0, &event_);
      values_ = 0;
      if (open_.empty()) Append(entries_, {.error = "not a JSON object"});
      return;
    }
    if (depth - level_ != std::ssize(open_) || (open_.size() == 1 && !IsFieldOfEvent(name)) ||
        ++values_ > kMostValuesOfAnEvent) {
      return;
    }
    Json& parent = *open_.back();
    Json& child = parent.is_array() ? parent.emplace_back() : parent[name];
    child = std::move(value);
    if (child.is_structured() && open_.size() < 3) open_.push_back(&child);
  }

  void Leave(int depth) override {
    if (open_.empty() || depth - level_ + 1 != std::ssize(open_)) return;
    open_.pop_back();
    if (!open_.empty()) return;
    Entry entry;
    try {
      if (values_ > kMostValuesOfAnEvent) throw InputError("the event has too many values");
      entry.event = ReadEvent(event_);
    } catch (const InputError& error) {
      entry.error = error.what();
    }
    Append(entries_, std::move(entry));
  }

 private:
  std::vector<Entry>& entries_;
  const int level_;
  Json event_;
  std::vector<Json*> open_;  // the event, and the containers in it that are being filled
  size_t values_ = 0;
};

}  // namespace

Event ReadEvent(const Json& json) {
  Event event{.stage = ReadStage(At(json, {"stage"})),
              .addresses = ReadAddresses(At(json, {"address"}))};
  event.user = ReadName(At(json, {"user"}), "user");
  const Json& cell = At(json, {"cell"});
  if (event.stage != Stage::kCancelled && cell.is_null()) event.fix = ReadFix(json);
  // Beside a place, what is no list is somebody's own field, such as the number of a bus line.
  if (const Json& route = At(json, {"route"});
      route.is_array() || (!route.is_null() && cell.is_null() && !event.locates())) {
    event.route = ReadRoute(route);
  }
  const bool has_news = event.fix || event.route || !event.addresses.empty();
  if (event.stage != Stage::kCancelled && (!cell.is_null() || !has_news)) {
    event.cell = ReadName(cell, "cell");
  }
  event.time = ReadTime(At(json, {"time"}));
  if (const Json& alias = At(json, {"alias"}); !alias.is_null()) {
    event.alias = ReadName(alias, "alias");
  }
  if (event.time) event.since = ReadTime(At(json, {"since"}));
  if (event.since > event.time) event.since = event.time;
  event.feed = TextOf(At(json, {"feed"}));
  return event;
}

std::vector<Entry> ParseEvents(std::string_view body) {
  if (body.starts_with("\xEF\xBB\xBF")) body.remove_prefix(3);
  std::vector<Entry> entries;
  const bool is_array = Trim(body).starts_with('[');
  if (EventReader(entries, is_array ? 1 : 0).Read(body)) return entries;

  // A broken array is refused whole: some of its lines would pass for events, and others not.
  bool any_json = false;
  for (std::string_view rest = is_array ? "" : body; !rest.empty();) {
    const size_t end = std::min(rest.find('\n'), rest.size() - 1) + 1;
    const std::string_view line = Trim(rest.substr(0, end));
    rest.remove_prefix(end);
    if (line.empty()) continue;
    if (EventReader(entries, 0).Read(line)) {
      any_json = any_json || line.starts_with('{');
    } else {
      Append(entries, {.error = "not valid JSON"});
    }
  }
  if (!any_json) {
    throw InputError(
        "the body must be a JSON object, an array of them, or one on each line, in UTF-8");
  }
  return entries;
}

std::string FormatEvent(const Event& event) {
  Json json = {{"user", event.user}};
  if (!event.cell.empty()) json["cell"] = event.cell;
  if (event.fix) WriteFix(*event.fix, json);
  if (event.since) json["since"] = FormatMicroTimestamp(*event.since);
  if (event.route) json["route"] = RouteToJson(*event.route);
  if (!event.feed.empty()) json["feed"] = event.feed;
  if (!event.addresses.empty()) json["address"] = event.addresses;
  if (event.time) json["time"] = FormatMicroTimestamp(*event.time);
  if (!event.alias.empty()) json["alias"] = event.alias;
  if (event.stage != Stage::kCompleted) {
    json["stage"] = event.stage == Stage::kPreparing ? "preparing" : "cancelled";
  }
  return Dump(json) + "\n";
}

}  // namespace edgeroam::handover
