// Times as files have them. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_TIMES_H_
#define EDGEROAM_SIM_FILES_TIMES_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "sim/files/table.h"

namespace edgeroam::sim {

// Written out, in any order of day and month.
bool IsDateAndTime(const std::string& text);
// That, a time of day, a spreadsheet's days, or a number that is large enough for a Unix time.
bool IsMoment(const std::string& text);
// Days since 1899-12-30, to the nearest `unit`.
std::optional<Time> FromSpreadsheetDays(double days, Duration unit);

// Reads one column of a table. Throws InputError.
class TimeReader {
 public:
  // `format` is the argument of --time-format, or empty. The column `date` counts if the other has
  // times of day.
  TimeReader(const Table& table, size_t column, std::string format,
             std::optional<size_t> date = std::nullopt);

  // In the table's present row.
  Time Read();
  // How the last one was read, as in "Unix seconds".
  std::string_view understood() const { return understood_; }

 private:
  void InferFormat();
  std::optional<Time> FromNumber(const std::string& text);
  std::optional<Time> FromText(const std::string& text);
  bool IsDayFirst(const std::string& text);

  const Table& table_;
  const size_t column_;
  std::string format_;
  const std::optional<size_t> date_;
  bool is_compact_time_of_day_ = false;  // as 080000
  std::optional<bool> day_first_;
  std::string_view understood_;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TIMES_H_
