// The syntax of CSV: RFC 4180, with any separator and with space allowed around a field.

#ifndef EDGEROAM_SIM_FILES_CSV_H_
#define EDGEROAM_SIM_FILES_CSV_H_

#include <string>
#include <string_view>
#include <vector>

namespace edgeroam::sim {

inline constexpr size_t kLongestRow = 1 << 20;

// A position in a text, which has to outlive it. A copy reads on by itself.
class CsvRows {
 public:
  CsvRows(std::string_view text, char separator, int line)
      : rest_(text), separator_(separator), line_(line), next_line_(line) {}

  // Returns false at the end.
  bool Next();

  const std::vector<std::string>& fields() const { return fields_; }
  int line() const { return line_; }
  char separator() const { return separator_; }
  // Why the row is not whole, or nothing. No row follows a broken one.
  std::string_view fault() const { return fault_; }

 private:
  std::string_view rest_;
  char separator_;
  int line_;
  int next_line_;
  std::vector<std::string> fields_;
  std::string_view fault_;
};

// Quotes `text` if CSV needs that. What a spreadsheet would take for a formula gets an apostrophe
// in front, which CsvRows removes again.
std::string CsvField(std::string_view text);
// One line, whatever the fields hold.
std::string CsvLine(const std::vector<std::string>& fields);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_CSV_H_
