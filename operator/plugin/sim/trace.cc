#include "sim/trace.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/text.h"
#include "sim/files/csv.h"

namespace edgeroam::sim {

void KeepUsers(Trace& trace, std::vector<int> kept) {
  std::ranges::sort(kept, {}, [&](int user) -> const std::string& { return trace.users[user]; });
  std::vector<int> new_id(trace.users.size(), -1);
  std::vector<std::string> names;
  for (const int user : kept) {
    new_id[user] = static_cast<int>(names.size());
    names.push_back(trace.users[user]);
  }
  trace.users = std::move(names);
  for (Sighting& sighting : trace.sightings) sighting.user = new_id[sighting.user];
  std::erase_if(trace.sightings, [](const Sighting& sighting) { return sighting.user < 0; });
}

void FillStays(Trace& trace, Duration step) {
  constexpr int64_t kMostRepeats = 100'000'000;
  std::vector<Time> next(trace.users.size(), Time::max());
  int64_t repeats = 0;
  for (size_t i = trace.sightings.size(); i-- > 0;) {
    Sighting& one = trace.sightings[i];
    one.until = std::clamp(one.until, one.time, std::exchange(next[one.user], one.time));
    repeats += (one.until - one.time + step - Duration(1)) / step;
  }
  if (repeats == 0) return;
  if (repeats > kMostRepeats) {
    throw InputError(
        fmt::format("{}: its stays fill {} slots, and the limit is {}; take a part of the file",
                    trace.path, repeats, kMostRepeats));
  }
  for (size_t i = 0, given = trace.sightings.size(); i < given; ++i) {
    Sighting one = trace.sightings[i];
    // The end itself belongs to what comes next.
    for (const Time last = one.until - std::chrono::milliseconds(1); one.time < last;) {
      one.time = std::min(one.time + step, last);
      trace.sightings.push_back(one);
    }
  }
  std::ranges::stable_sort(trace.sightings, {},
                           [](const Sighting& one) { return std::pair(one.time, one.user); });
}

void WriteTrace(const Trace& trace, std::ostream& out) {
  out << "time,user,cell\n";
  for (const Sighting& one : trace.sightings) {
    out << FormatTraceTime(one.time) << ',' << CsvField(trace.users[one.user]) << ','
        << CsvField(trace.cells[one.cell]) << '\n';
  }
}

Trace Cut(Trace trace, const Window& window) {
  const Time start = trace.sightings.front().time;
  const double length = ToSeconds(trace.sightings.back().time - start);
  std::erase_if(trace.sightings, [&](const Sighting& sighting) {
    const double offset = ToSeconds(sighting.time - start) - window.from_seconds;
    return offset < 0 || (window.duration_seconds && offset >= *window.duration_seconds);
  });
  if (trace.sightings.empty()) {
    throw InputError(
        fmt::format("{}: no rows lie in the window; the trace spans {} s", trace.path, length));
  }

  std::vector<int> seen(trace.users.size());
  for (const Sighting& sighting : trace.sightings) ++seen[sighting.user];
  std::vector<int> kept(trace.users.size());
  std::iota(kept.begin(), kept.end(), 0);
  std::erase_if(kept, [&](int user) { return seen[user] == 0; });
  std::ranges::stable_sort(kept, std::greater(), [&](int user) { return seen[user]; });
  if (window.users && *window.users < std::ssize(kept)) kept.resize(*window.users);
  KeepUsers(trace, std::move(kept));
  return trace;
}

std::string FormatTraceTime(Time time) {
  return fmt::format("{}", ToSeconds(time.time_since_epoch()));
}

}  // namespace edgeroam::sim
