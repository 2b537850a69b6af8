#include "sim/files/times.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <span>
#include <utility>

#include "base/timestamp.h"

namespace edgeroam::sim {
namespace {

constexpr const char* kSpreadsheet = "spreadsheet";
constexpr double kSecondsADay = 86'400;

struct Unit {
  const char* option;
  const char* name;
  const char* column;  // a pattern for the names that say so
  double a_second;
};
constexpr std::array<Unit, 4> kUnits = {
    {{"s", "seconds", "", 1},
     {"ms", "milliseconds", "@(?(*_|time|timestamp)ms|*milli*|*msec*)", 1e3},
     {"us", "microseconds", "@(*_us|*micro*|*usec*)", 1e6},
     {"ns", "nanoseconds", "@(*_ns|*nano*|*nsec*)", 1e9}}};

// With points, the day comes first everywhere.
constexpr std::array kPlainDates = {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d",  "%d.%m.%Y",
                                    "%d-%b-%Y", "%d %b %Y", "%b %d, %Y", "%Y%m%d"};
constexpr std::array kDayFirst = {"%d/%m/%Y", "%d-%m-%Y"};
constexpr std::array kMonthFirst = {"%m/%d/%Y", "%m-%d-%Y"};
constexpr std::array kTimesOfDay = {"%I:%M:%S %p", "%I:%M %p", "%H:%M:%S", "%H:%M",
                                    "%H.%M.%S",    "%H%M%S",   "%H%M"};

// `rest` may be a fraction of a second, and a zone.
std::optional<Time> Complete(const std::tm& fields, std::string_view rest) {
  if (rest.ends_with("UTC") || rest.ends_with("GMT")) rest = Trim(rest.substr(0, rest.size() - 3));
  const std::optional<Time> time = ParseTimestamp(
      fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}{}", fields.tm_year + 1900, fields.tm_mon + 1,
                  fields.tm_mday, fields.tm_hour, fields.tm_min, fields.tm_sec, rest));
  return time ? std::optional(*time - std::chrono::seconds(fields.tm_gmtoff)) : std::nullopt;
}

std::optional<Time> ByPattern(const std::string& text, const char* pattern) {
  std::tm fields{.tm_mday = 1, .tm_year = 70};
  const char* rest = strptime(text.c_str(), pattern, &fields);
  return rest ? Complete(fields, rest) : std::nullopt;
}

// A year of two digits could be a day, so it needs a format.
std::optional<Time> ByDates(const std::string& text, std::span<const char* const> dates) {
  for (const char* date : dates) {
    std::tm day{};
    const char* clock = strptime(text.c_str(), date, &day);
    if (!clock || day.tm_year < 0) continue;
    if (*clock == 'T' || *clock == '_' || *clock == ',') ++clock;
    for (const char* time_of_day : kTimesOfDay) {
      std::tm fields = day;
      const char* rest = strptime(clock, time_of_day, &fields);
      if (const auto time = rest ? Complete(fields, rest) : std::nullopt) return time;
    }
  }
  return std::nullopt;
}

std::optional<Time> Unambiguous(const std::string& text) {
  if (const std::optional<Time> time = ParseTimestamp(text)) return time;
  if (const std::optional<Time> time = ByDates(text, kPlainDates)) return time;
  return ByPattern(text, "%a %b %d %H:%M:%S %z %Y");
}

// As Unix milliseconds, 20240314080000 would lie centuries ahead, and 202403140800 in 1976.
std::optional<Time> FromCompact(const std::string& text) {
  const bool fits = (text.size() == 12 || text.size() == 14) &&
                    (text.starts_with("19") || text.starts_with("20")) &&
                    std::ranges::all_of(text, IsDigit);
  return fits ? ByPattern(text, text.size() == 12 ? "%Y%m%d%H%M" : "%Y%m%d%H%M%S") : std::nullopt;
}

bool IsTimeOfDay(const std::string& text) { return text.find(':') <= 2; }

bool HasDigits(const std::string& text, size_t count, const char* pattern) {
  return text.size() == count && std::ranges::all_of(text, IsDigit) && ByPattern(text, pattern);
}

// From 2000 to 2100. As seconds, they would be ten to twenty hours.
bool MayBeSpreadsheetDays(const std::string& text) {
  const double days = ParseLocalNumber(text).value_or(0);
  return days >= 36'526 && days < 73'051;
}

bool IsWholeSecondInDays(const std::string& text) {
  return std::abs(std::remainder(ParseLocalNumber(text).value_or(0) * kSecondsADay, 1)) < 0.05;
}

}  // namespace

bool IsDateAndTime(const std::string& text) {
  if (ParseLocalNumber(text)) return FromCompact(text).has_value();
  return Unambiguous(text) || ByDates(text, kDayFirst) || ByDates(text, kMonthFirst);
}

bool IsMoment(const std::string& text) {
  if (MayBeSpreadsheetDays(text) && text.size() >= 11) return true;
  return ParseLocalNumber(text).value_or(0) >= 1e8 || IsTimeOfDay(text) || IsDateAndTime(text);
}

std::optional<Time> FromSpreadsheetDays(double days, Duration unit) {
  if (days < 0 || days > 2'900'000) return std::nullopt;  // the year 9839
  constexpr std::chrono::sys_days kDayZero = std::chrono::year(1899) / 12 / 30;
  return Time(kDayZero) + (unit * std::llround(days * kSecondsADay / ToSeconds(unit)));
}

TimeReader::TimeReader(const Table& table, size_t column, std::string format,
                       std::optional<size_t> date)
    : table_(table), column_(column), format_(std::move(format)), date_(date) {
  if (format_.empty()) {
    InferFormat();
  } else if (format_ != kSpreadsheet && format_.find('%') == std::string::npos &&
             std::ranges::find(kUnits, format_, &Unit::option) == kUnits.end()) {
    throw InputError(
        "--time-format: expected s, ms, us, ns, spreadsheet, or a pattern such as "
        "'%d/%m/%Y %H:%M:%S'");
  }
}

Time TimeReader::Read() {
  const std::string& text = table_.Text(column_);
  if (text.find("E+") != std::string::npos && text.size() < 15) {
    table_.Fail(fmt::format(
        "a spreadsheet has rounded the time to {}; export the column as whole numbers", text));
  }
  const bool has_pattern = format_.find('%') != std::string::npos;
  const std::string whole = date_ && (is_compact_time_of_day_ || IsTimeOfDay(text))
                                ? table_.Text(*date_) + " " + text
                                : text;
  understood_ = "dates and times";
  std::optional<Time> time;
  if (has_pattern) {
    time = ByPattern(whole, format_.c_str());
    if (!time) time = ParseTimestamp(whole);
  } else {
    time = ParseLocalNumber(whole) ? FromNumber(whole) : FromText(whole);
  }
  if (time) return *time;
  table_.Fail(fmt::format(
      "{} must be {}, not \"{}\"; --time-format takes a pattern such as '%d/%m/%y %H:%M'",
      Excerpt(table_.Name(column_)),
      has_pattern ? "like " + format_ : "Unix time, or like 2008-05-31T08:00:00Z", Excerpt(whole)));
}

void TimeReader::InferFormat() {
  for (const Unit& unit : std::span(kUnits).subspan(1)) {
    if (Matches(unit.column, table_.Name(column_))) format_ = unit.option;
  }
  const std::vector<std::string> sample = table_.ValuesOf(column_).Sample();
  if (sample.empty() || !format_.empty()) return;
  const auto all = [&](auto test) { return std::ranges::all_of(sample, test); };
  is_compact_time_of_day_ = all([](const auto& text) { return HasDigits(text, 6, "%H%M%S"); });
  if (all([](const auto& text) {
        return HasDigits(text, 8, "%Y%m%d") && text.starts_with("20");
      })) {
    format_ = "%Y%m%d";
  }
  // Seconds are seldom written with five decimals, and days have to be.
  if (!all(MayBeSpreadsheetDays) || all([](const auto& text) { return text.size() < 11; })) return;
  if (!all(IsWholeSecondInDays)) {
    table_.Fail(fmt::format(
        "{} has numbers such as {}, which look like a spreadsheet's dates but may be seconds; say "
        "which with --time-format spreadsheet or --time-format s",
        Excerpt(table_.Name(column_)), Excerpt(sample.front())));
  }
  format_ = kSpreadsheet;
}

std::optional<Time> TimeReader::FromNumber(const std::string& text) {
  if (const auto time = format_.empty() ? FromCompact(text) : std::nullopt) return time;
  const double number = table_.Number(column_, 0, 1e20);
  if (format_ == kSpreadsheet) {
    understood_ = "a spreadsheet's days";
    return FromSpreadsheetDays(number, std::chrono::seconds(1));
  }
  for (const Unit& unit : kUnits) {
    // That is the year 5138.
    if ((!format_.empty() && format_ != unit.option) || number / unit.a_second >= 1e11) continue;
    understood_ = unit.name;
    return FromUnixTime(number / unit.a_second);
  }
  return std::nullopt;
}

std::optional<Time> TimeReader::FromText(const std::string& text) {
  if (const std::optional<Time> time = Unambiguous(text)) return time;
  if (!IsDateAndTime(text)) return std::nullopt;
  const bool day_first = IsDayFirst(text);
  understood_ = day_first ? "dates with the day first" : "dates with the month first";
  return ByDates(text, day_first ? kDayFirst : kMonthFirst);
}

// Any date past the twelfth of a month tells.
bool TimeReader::IsDayFirst(const std::string& text) {
  if (!day_first_) {
    const bool apart = date_ && text != table_.Text(column_);
    table_.ValuesOf(apart ? date_.value_or(0) : column_).Any([&](const std::string& value) {
      const std::string whole = apart ? value + " 00:00" : value;
      const bool day_first = ByDates(whole, kDayFirst).has_value();
      if (day_first != ByDates(whole, kMonthFirst).has_value()) day_first_ = day_first;
      return day_first_.has_value();
    });
  }
  if (day_first_) return *day_first_;
  const char* clock = text.ends_with('M') ? "%I:%M" : "%H:%M";
  const std::string year_on =
      fmt::format("%Y {}{}{}", clock, std::ranges::count(text, ':') > 1 ? ":%S" : "",
                  text.ends_with('M') ? " %p" : "");
  table_.Fail(fmt::format(
      "{0} \"{1}\" may have the day or the month first; say which with --time-format "
      "'%d{2}%m{2}{3}' or '%m{2}%d{2}{3}'",
      Excerpt(table_.Name(column_)), Excerpt(text), text[text.find_first_of("/-")], year_on));
}

}  // namespace edgeroam::sim
