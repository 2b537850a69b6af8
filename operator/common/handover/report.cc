#include "handover/report.h"

#include <fmt/core.h>

#include <ranges>

#include "base/text.h"

namespace edgeroam::handover {

void Notification::Add(const std::string& where, const std::function<Report()>& read) {
  try {
    const Report& report = reports.emplace_back(read());
    if (report.identities.empty()) {
      Omit(cause::kNoUser, where + ": it names no user");
    } else if (!report.has_news()) {
      Omit(cause::kNoCell, where + ": it names no cell that the user is in or going to");
    }
  } catch (const InputError& error) {
    Omit(cause::kMalformed, fmt::format("{}: {}", where, error.what()));
  }
}

std::vector<Event> EventsOf(const Report& report, Time now) {
  if (report.identities.empty() || !report.has_news()) return {};
  // The time is fixed now, so that a report that is sent again later cannot pass for a new one.
  Event event{.user = report.identities.front(),
              .time = report.time.value_or(now),
              .alias = report.identities.size() > 1 ? report.identities[1] : "",
              .addresses = report.addresses,
              .fix = report.fix,
              .since = report.since,
              .route = report.route};
  if (report.kind == Report::Kind::kCancelled) event.stage = Stage::kCancelled;
  if (report.kind == Report::Kind::kPreparing && (!report.cells.empty() || report.fix)) {
    event.stage = Stage::kPreparing;
  }
  if (report.cells.empty() || event.stage == Stage::kCancelled) return {event};
  // Of several candidates the last that the operator knows stands, so the likeliest goes last.
  std::vector<Event> events;
  for (const std::string& cell : report.cells | std::views::reverse) {
    events.emplace_back(event).cell = cell;
  }
  return events;
}

}  // namespace edgeroam::handover
