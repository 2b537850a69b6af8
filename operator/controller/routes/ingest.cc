#include "routes/ingest.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "base/timestamp.h"
#include "handover/event.h"

namespace edgeroam::controller {

namespace {

std::optional<api::Problem> CheckFix(const handover::Event& event, Time now) {
  if (!event.fix) return std::nullopt;
  const auto refusal = handover::FixLimits().Refuse(*event.fix, now - event.time.value_or(now));
  if (!refusal) return std::nullopt;
  return api::Problem(refusal->cause, refusal->message);
}

}  // namespace

// Turns a fix into a cell.
std::optional<api::Problem> Ingester::Locate(handover::Event& event, const Geography& geography) {
  if (event.fix) {
    const std::string cell = tracker_.Locate(tracker_.UserOf(event)).cell;
    const model::SiteId last = geography.OfCell(cell);
    const model::SiteId site = geography.OfFix(*event.fix, last);
    if (site == model::kNoSite) return {{"UnknownCell", "no EdgeSite has a location"}};
    event.cell = site == last ? cell : geography.FirstCellOf(site);
    event.fix.reset();
  } else if (!event.cell.empty() && geography.OfCell(event.cell) == model::kNoSite) {
    unknown_cells_.Note(event.cell);
    return {{"UnknownCell", "no EdgeSite lists cell " + event.cell}};
  }
  return std::nullopt;
}

std::optional<api::Problem> Ingester::Take(handover::Event& event, const Geography& geography,
                                           Time now, IngestResult& result) {
  using handover::Effect;
  std::optional<api::Problem> problem = Locate(event, geography);
  const auto [effect, key, was_warned] =
      problem ? handover::Tracker::Receipt{.effect = Effect::kUnlocated}
              : tracker_.Report(event, now);
  // The old address is somebody else's now, and the route is news, whatever becomes of the rest.
  std::ranges::move(tracker_.Readdress(event, now), std::back_inserter(result.readdressed));
  if (const std::optional<std::string> rerouted = tracker_.Reroute(event, now)) {
    result.warned.push_back(*rerouted);
    result.readdressed.push_back(*rerouted);
  }
  if (was_warned || effect == Effect::kWarned) result.warned.push_back(key);
  switch (effect) {
    case Effect::kMoved:
    case Effect::kStayed:
      (effect == Effect::kMoved ? result.moved : result.stayed).push_back(key);
      break;
    case Effect::kWarned:
    case Effect::kUnlocated:
      break;
    case Effect::kStale:
      return {{"Stale", "a later report of " + event.user + " has been accepted"}};
    case Effect::kUnknownUser:
      problem = api::Problem("UnknownUser", "no MobileUser is known as " + event.user);
      if (!event.feed.empty() && admit_) problem = admit_(event);
      if (problem) unknown_users_.Note(event.user);
      break;
    case Effect::kFromTheFuture:
      return {{"FutureTime", "time is more than 5 minutes ahead of the operator's clock"}};
  }
  return problem;
}

IngestResult Ingester::Ingest(std::string_view body, Time now, Sender sender) {
  const auto geography = geography_.Get();
  std::vector<handover::Entry> entries = handover::ParseEvents(body);

  IngestResult result;
  std::map<std::string, int> counts;
  int accepted = 0;
  std::string rejected;  // as text, which takes a fraction of the memory
  for (size_t index = 0; index < entries.size(); ++index) {
    auto& [event, error] = entries[index];
    std::optional<api::Problem> problem;
    if (!error.empty()) {
      problem = api::Problem("Malformed", error);
    } else if (sender == Sender::kOther) {
      event.feed.clear();
      problem = CheckFix(event, now);
    }
    if (!problem) problem = Take(event, *geography, now, result);
    if (!problem) {
      ++accepted;
      continue;
    }
    ++counts[problem->reason];
    if (!rejected.empty()) rejected += ',';
    rejected +=
        Dump({{"index", index}, {"reason", problem->reason}, {"message", problem->message}});
  }
  for (const auto& [outcome, count] : counts) metrics_.CountHandovers(outcome, count);
  metrics_.CountHandovers("Accepted", accepted);
  for (std::vector<std::string>* users :
       {&result.moved, &result.stayed, &result.warned, &result.readdressed}) {
    std::ranges::sort(*users);
    users->erase(std::ranges::unique(*users).begin(), users->end());
  }
  result.reply = fmt::format(R"({{"accepted":{},"rejected":[{}]}})", accepted, rejected);
  return result;
}

std::map<std::string, Time> Ingester::TakeActivity(std::string_view body, Time now) {
  std::map<std::string, Time> before;
  const Json report = handover::ParseUntrusted(body);
  for (const std::string& key : StringsAt(report, {"users"})) {
    if (const std::optional<Time> last = tracker_.Touch(key, now)) before.emplace(key, *last);
  }
  return before;
}

std::string Ingester::RenderUnknown() const {
  return Dump({{"users", unknown_users_.Counts()}, {"cells", unknown_cells_.Counts()}});
}

std::string Ingester::RenderPositions(const kube::Store<api::MobileUser>& users,
                                      std::string_view body, Time now) const {
  const Json request = handover::ParseUntrusted(body);
  // A batch is dated when it arrives, and may still have been in the making at the last answer.
  const Time after =
      handover::ReadTime(At(request, {"after"})).value_or(Time()) - std::chrono::seconds(2);
  Json answer = {{"now", FormatMicroTimestamp(now)}, {"users", Json::array()}};
  for (const auto& user : users.List(StringAt(request, {"namespace"}))) {
    const handover::Position position = tracker_.Locate(user->meta.key());
    if (position.cell.empty() || position.last_seen.value_or(position.since) <= after) continue;
    Json& row = answer["users"].emplace_back(Json{{"user", user->meta.key()},
                                                  {"cell", position.cell},
                                                  {"since", FormatMicroTimestamp(position.since)}});
    if (position.last_seen) row["lastSeen"] = FormatMicroTimestamp(*position.last_seen);
  }
  return Dump(answer);
}

}  // namespace edgeroam::controller
