#include "base/timestamp.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace edgeroam {
namespace {

namespace chrono = std::chrono;

// Consumes a text from the front, and remembers whether everything asked for was there.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool Accept(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void Expect(std::string_view any_of) { ok_ = Accept(any_of) && ok_; }

  int Number(int digits, int limit) {
    int value = 0;
    for (int i = 0; i < digits; ++i) {
      if (AtDigit()) value = (value * 10) + (rest_.front() - '0');
      Expect("0123456789");
    }
    ok_ = ok_ && value <= limit;
    return value;
  }

  bool AtDigit() const { return !rest_.empty() && IsDigit(rest_.front()); }
  bool Finished() const { return ok_ && rest_.empty(); }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

Duration ScanTimeOfDay(Scanner& in) {
  Duration time = chrono::hours(in.Number(2, 23));
  in.Expect(":");
  time += chrono::minutes(in.Number(2, 59));
  if (!in.Accept(":")) return time;
  time += chrono::seconds(in.Number(2, 60));
  if (!in.Accept(".,")) return time;
  Duration unit = chrono::milliseconds(100);
  do {
    time += unit * in.Number(1, 9);
    unit /= 10;
  } while (in.AtDigit());
  return time;
}

Duration ScanOffset(Scanner& in) {
  in.Accept(" ");
  const bool behind = in.Accept("-");
  if (!behind && !in.Accept("+")) {
    in.Accept("Zz");
    return {};
  }
  Duration offset = chrono::hours(in.Number(2, 23));
  if (in.Accept(":") || in.AtDigit()) offset += chrono::minutes(in.Number(2, 59));
  return behind ? -offset : offset;
}

std::string FormatToSecond(Time time) {
  const auto day = chrono::floor<chrono::days>(time);
  const chrono::year_month_day date(day);
  const chrono::hh_mm_ss clock(time - day);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

}  // namespace

std::optional<Time> ParseTimestamp(std::string_view text) {
  Scanner in(text);
  const int year = in.Number(4, 9999);
  in.Expect("-/");
  const int month = in.Number(2, 12);
  in.Expect("-/");
  const chrono::year_month_day date = chrono::year(year) / month / in.Number(2, 31);
  in.Expect("Tt ");
  const Duration time_of_day = ScanTimeOfDay(in);
  const Duration offset = ScanOffset(in);
  if (!in.Finished() || !date.ok()) return std::nullopt;
  const Time time = chrono::sys_days(date) + time_of_day - offset;
  // An offset can lead to a year that RFC 3339 cannot write.
  const bool is_writable = time >= chrono::sys_days(chrono::year(0) / 1 / 1) &&
                           time < chrono::sys_days(chrono::year(10'000) / 1 / 1);
  return is_writable ? std::optional(time) : std::nullopt;
}

std::optional<Time> FromUnixTime(double value) {
  constexpr double kLargestSeconds = 1e11;
  if (value >= kLargestSeconds) value /= 1000;
  if (value >= 0 && value < kLargestSeconds) return Time(FromSeconds(value));
  return std::nullopt;
}

std::string FormatTimestamp(Time time) { return FormatToSecond(time) + "Z"; }

std::string FormatMicroTimestamp(Time time) {
  const Duration fraction = time - chrono::floor<chrono::seconds>(time);
  return fmt::format("{}.{:06}Z", FormatToSecond(time), fraction.count());
}

}  // namespace edgeroam
