// Which column of a table holds what, told from names and values.

#ifndef EDGEROAM_SIM_FILES_COLUMNS_H_
#define EDGEROAM_SIM_FILES_COLUMNS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "sim/files/csv.h"

namespace edgeroam::sim {

// What the user says of a file, where that cannot be told.
struct Layout {
  std::vector<std::string> columns;  // ROLE=NAME or ROLE=NUMBER; ROLE= for none
  std::string time_format;
  std::string_view option = "--column";  // which sets `columns`
};

// A look down one column.
class Values {
 public:
  // `above` is at the header.
  Values(CsvRows above, size_t position) : above_(std::move(above)), position_(position) {}

  // The first that are not empty.
  std::vector<std::string> Sample() const;
  // Whether four in five of the sample pass.
  bool Mostly(const std::function<bool(const std::string&)>& test) const;
  bool Any(const std::function<bool(const std::string&)>& test) const;
  // Whether two different rows share a value.
  bool Repeat() const;
  // Whether each row has a value of its own.
  bool AreKeys() const;

 private:
  // Whether `found` holds for any row, blank rows and repeated headers aside.
  bool Find(const std::function<bool(const std::string&, const CsvRows&)>& found) const;

  CsvRows above_;
  size_t position_;
};

// A reason to take a column whose name is not a usual one.
struct Clue {
  std::string pattern;  // an extended glob, for the name in the form driver_id
  bool (*suits)(const Values&) = nullptr;
  bool any_will_do = false;  // otherwise several matches are an ambiguity
};

struct Column {
  // In lower case, letters and digits only. The first is the role, and the earlier ones are
  // preferred.
  std::vector<std::string_view> names;
  std::vector<Clue> clues;  // the earlier ones are preferred
  bool required = true;
};

inline Column Optional(Column column) {
  column.required = false;
  return column;
}

struct Choice {
  enum class By : uint8_t { kNothing, kOption, kName, kClue };

  By by = By::kNothing;
  std::vector<size_t> positions;  // none if it is absent, and several if it is ambiguous
};

// "Cell ID" and "cell_id" are both "cellid". A unit in brackets is dropped.
std::string SimpleName(std::string_view name);
// "driverID" and "Driver ID" are both "driver_id".
std::string WordsOf(std::string_view name);
bool Matches(const std::string& pattern, std::string_view name);

// A choice for each column, if `row` is a header. Nothing if it lacks a column that is required or
// that `layout` names. Throws InputError for a role that does not exist.
std::optional<std::vector<Choice>> ChooseColumns(const CsvRows& row,
                                                 const std::vector<Column>& columns,
                                                 const Layout& layout);
// Whether `layout` has a column by its number, as a file without a header needs.
bool HasNumbers(const Layout& layout);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_COLUMNS_H_
