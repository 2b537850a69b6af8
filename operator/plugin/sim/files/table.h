// Reads CSV by what its columns hold, whatever the separator, the order of columns, the spelling of
// the header, and the title or blank rows around it. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_TABLE_H_
#define EDGEROAM_SIM_FILES_TABLE_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"
#include "sim/files/columns.h"
#include "sim/files/document.h"

namespace edgeroam::sim {

// A decimal comma is read as a point.
std::optional<double> ParseLocalNumber(std::string text);

// No row near the top has the columns, so the file may be of another kind.
class NoHeader : public InputError {
 public:
  using InputError::InputError;
};

class Table;

// What a header needs beyond its required columns.
struct HeaderRule {
  std::string wording;  // in place of the required columns' names
  std::function<bool(const Table&)> holds;
};

// Everything throws InputError, naming the file, the line and the column. A column is addressed by
// its position in `columns`.
class Table {
 public:
  // `document` must outlive the table.
  Table(const Document& document, std::vector<Column> columns, Layout layout = {},
        HeaderRule rule = {});

  bool Has(size_t column) const { return !choices_[column].positions.empty(); }
  bool IsInferred(size_t column) const { return choices_[column].by == Choice::By::kClue; }
  // As the file has it.
  const std::string& Name(size_t column) const { return header_[Position(column)]; }
  Values ValuesOf(size_t column) const { return {top_, Position(column)}; }
  // Says which columns stand for those of `used` that it has. Throws if one is ambiguous.
  std::string Settle(const std::vector<size_t>& used) const;
  // How to name the column with an option, and the names to choose from.
  std::string Advice(std::string_view role) const;

  // Moves to the next row that is not blank. Returns false at the end.
  bool Next();

  int line() const { return row_.line(); }
  const std::string& Field(size_t column) const;
  bool Filled(size_t column) const { return Has(column) && !Field(column).empty(); }
  const std::string& Text(size_t column) const;
  double Number(size_t column, double low, double high) const;
  int64_t Whole(size_t column, int64_t high) const;
  // Nothing for an empty field, or a word such as NULL.
  std::optional<double> OptionalNumber(size_t column) const;

  [[noreturn]] void Fail(const std::string& why) const;
  // Says that the field must be as `expected`, and what it is.
  [[noreturn]] void Reject(size_t column, const std::string& expected) const;

 private:
  size_t Position(size_t column) const { return choices_[column].positions.front(); }
  bool TakeAsHeader(const CsvRows& before);
  [[noreturn]] void FailWithoutHeader() const;
  bool HasDecimalCommas(size_t column) const;

  const std::string file_;
  const std::vector<Column> columns_;
  const Layout layout_;
  const HeaderRule rule_;
  std::vector<Choice> choices_;
  std::vector<std::string> header_;
  CsvRows top_;  // just above the first row
  CsvRows row_;
  mutable std::vector<bool> known_decimal_commas_;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TABLE_H_
