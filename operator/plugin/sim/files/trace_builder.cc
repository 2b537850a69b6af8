#include "sim/files/trace_builder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <tuple>

#include "base/text.h"

namespace edgeroam::sim {
namespace {

// Faster than any train, and beyond what a receiver is off by between tall buildings.
constexpr double kFastestKilometersAnHour = 400;
constexpr double kScatterKilometers = 0.5;
// More fixes than this that agree with each other are believed, however they got there.
constexpr size_t kLongestGlitch = 3;
constexpr const char* kOutliers = "GPS outliers";
// A clock that was never set, or a mark for "no end", is further off than this.
constexpr Duration kStrayTime = std::chrono::years(5);

int Intern(const std::string& name, std::unordered_map<std::string, int>& ids,
           std::vector<std::string>& names) {
  const auto [entry, added] = ids.try_emplace(name, static_cast<int>(names.size()));
  if (added) names.push_back(name);
  return entry->second;
}

bool CanFollow(const Trace& trace, const Sighting& before, const Sighting& after) {
  return GreatCircleKilometers(trace.fixes[before.cell], trace.fixes[after.cell]) <=
         kScatterKilometers +
             (kFastestKilometersAnHour * ToSeconds(after.time - before.time) / 3600);
}

}  // namespace

void TraceBuilder::TakeAsOneUser(const std::string& user, const std::string& advice) {
  user_advice_ = "; if they are several users', " + advice;
  notes_.Add(fmt::format("{} has no column named user, so all of it is taken as the user {}",
                         file(), user));
}

void TraceBuilder::AddCell(Time time, const std::string& user, const std::string& cell, int line) {
  if (!trace_.fixes.empty()) Fail(line, "this file has cells, and an earlier one has positions");
  Add(time, user, Intern(cell, cells_, trace_.cells), line);
}

void TraceBuilder::AddFix(Time time, const std::string& user, std::optional<double> latitude,
                          std::optional<double> longitude, int line) {
  if (!trace_.cells.empty()) Fail(line, "this file has positions, and an earlier one has cells");
  if (!latitude || !longitude || (*latitude == 0 && *longitude == 0)) {
    notes_.Skip("rows without a position", file(), line);
  } else if (std::abs(*latitude) > 90 || std::abs(*longitude) > 180) {
    notes_.Skip("positions that are not degrees of latitude and longitude", file(), line);
  } else {
    Add(time, user, static_cast<int>(trace_.fixes.size()), line);
    trace_.fixes.push_back({.latitude = *latitude, .longitude = *longitude});
  }
}

void TraceBuilder::StayUntil(Time end, int line) {
  if (trace_.sightings.empty()) return;
  Sighting& last = trace_.sightings.back();
  if (last.line != line || last.file + 1 != std::ssize(trace_.files)) return;
  if (end < last.time || end > last.time + kStrayTime) {
    notes_.Skip("ends that are before their start, or years after it", file(), line);
    return;
  }
  last.until = end;
}

void TraceBuilder::Fail(int line, const std::string& why) const {
  throw InputError(fmt::format("{}:{}: {}", file(), line, why));
}

Trace TraceBuilder::Finish() && {
  if (trace_.sightings.empty()) {
    const std::vector<std::string> skipped = notes_.Warnings();
    throw InputError(fmt::format("{}: the trace has no rows{}", trace_.path,
                                 skipped.empty() ? "" : " that can be used; " + skipped.back()));
  }
  std::vector<int> users(trace_.users.size());
  std::iota(users.begin(), users.end(), 0);
  KeepUsers(trace_, std::move(users));
  // Positions are part of the order, so that the order of rows decides nothing.
  std::ranges::sort(trace_.sightings, [&](const Sighting& a, const Sighting& b) {
    if (a.user != b.user || a.time != b.time) {
      return std::tie(a.user, a.time) < std::tie(b.user, b.time);
    }
    const auto rank = [&](const Sighting& one) {
      const model::Location at = trace_.by_gps() ? trace_.fixes[one.cell] : model::Location();
      return std::tuple(at.latitude, at.longitude, one.file, one.line);
    };
    return rank(a) < rank(b);
  });
  DropRepeats();
  if (trace_.by_gps()) DropOutliers();
  if (const int64_t outliers = notes_.Count(kOutliers);
      !user_advice_.empty() && outliers > 3 && 3 * outliers > std::ssize(trace_.sightings)) {
    throw InputError(fmt::format("{}: {} rows jump further than one user can{}", trace_.path,
                                 outliers, user_advice_));
  }
  std::ranges::stable_sort(trace_.sightings, {}, &Sighting::time);
  DropStrayTimes();
  return std::move(trace_);
}

void TraceBuilder::Add(Time time, const std::string& user, int place, int line) {
  trace_.sightings.push_back({.time = time,
                              .user = Intern(user, users_, trace_.users),
                              .cell = place,
                              .file = static_cast<int>(trace_.files.size()) - 1,
                              .line = line});
}

// Two positions at one time are left for DropOutliers to judge.
void TraceBuilder::DropRepeats() {
  const auto repeats =
      std::ranges::unique(trace_.sightings, [&](const Sighting& a, const Sighting& b) {
        if (a.time != b.time || a.user != b.user) return false;
        if (trace_.by_gps() && trace_.fixes[a.cell] != trace_.fixes[b.cell]) return false;
        if (!trace_.by_gps() && a.cell != b.cell) {
          throw InputError(
              fmt::format("{}:{}: user {} is in another cell at the same time on line {}{}{}",
                          trace_.files[b.file], b.line, trace_.users[a.user], a.line,
                          a.file == b.file ? "" : " of " + trace_.files[a.file], user_advice_));
        }
        Skip("repeated rows", b);
        return true;
      });
  trace_.sightings.erase(repeats.begin(), repeats.end());
}

// A user's fixes fall into runs between jumps that nobody could make. Of the two sides of a jump,
// the smaller goes if it is a mere glitch.
void TraceBuilder::DropOutliers() {
  std::vector<Sighting> kept;
  kept.reserve(trace_.sightings.size());
  size_t own = 0;  // how many at the end of `kept` are the present user's
  for (std::span<const Sighting> rest = trace_.sightings; !rest.empty();) {
    size_t length = 1;
    while (length < rest.size() && rest[length].user == rest[0].user &&
           CanFollow(trace_, rest[length - 1], rest[length])) {
      ++length;
    }
    const auto run = rest.first(length);
    rest = rest.subspan(length);
    if (kept.empty() || kept.back().user != run.front().user) own = 0;
    const bool jumps = own > 0 && !CanFollow(trace_, kept.back(), run.front());
    if (jumps && length <= std::min(kLongestGlitch, own)) {
      for (const Sighting& one : run) Skip(kOutliers, one);
      continue;
    }
    for (; jumps && own > 0 && own <= kLongestGlitch; --own) {
      Skip(kOutliers, kept.back());
      kept.pop_back();
    }
    kept.insert(kept.end(), run.begin(), run.end());
    own += length;
  }
  trace_.sightings = std::move(kept);
}

// Up to a hundredth of the rows at each end may be strays.
void TraceBuilder::DropStrayTimes() {
  std::vector<Sighting>& all = trace_.sightings;
  if (all.size() < 5) return;
  const size_t few = 1 + (all.size() / 100);
  const Time first = all[few].time;
  const Time last = all[all.size() - 1 - few].time;
  const Duration margin = kStrayTime + (last - first);
  std::erase_if(all, [&](const Sighting& one) {
    const bool strays = one.time < first - margin || one.time > last + margin;
    if (strays) Skip("rows whose time is years from the rest", one);
    return strays;
  });
}

void TraceBuilder::Skip(const char* what, const Sighting& sighting) {
  notes_.Skip(what, trace_.files[sighting.file], sighting.line);
}

}  // namespace edgeroam::sim
