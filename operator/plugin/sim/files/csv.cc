#include "sim/files/csv.h"

#include <algorithm>
#include <limits>

#include "base/text.h"

namespace edgeroam::sim {
namespace {

// Also removes the no-break spaces that come with pasted text.
std::string_view TrimAll(std::string_view text) {
  constexpr std::string_view kNoBreak = "\xC2\xA0";
  for (text = Trim(text); text.starts_with(kNoBreak);) text = Trim(text.substr(kNoBreak.size()));
  while (text.ends_with(kNoBreak)) text = Trim(text.substr(0, text.size() - kNoBreak.size()));
  return text;
}

// Apostrophes before a formula count as part of it, so that adding one can be undone.
bool IsLikeFormula(std::string_view text) {
  const size_t first = text.find_first_not_of("' \t\r\n");
  return first != std::string_view::npos &&
         std::string_view("=+-@").find(text[first]) != std::string_view::npos;
}

void Clean(std::string& field) {
  std::string_view text = TrimAll(field);
  if (text.starts_with('\'') && IsLikeFormula(text)) text.remove_prefix(1);
  if (text.size() != field.size()) field = std::string(text);
}

}  // namespace

bool CsvRows::Next() {
  if (rest_.empty()) return false;
  line_ = next_line_;
  fields_.assign(1, "");
  const std::string_view row = rest_.substr(0, kLongestRow);
  bool quoted = false;
  size_t at = 0;
  for (; at < row.size() && (quoted || row[at] != '\n'); ++at) {
    const char c = row[at];
    if (c == '"' && quoted && row.substr(at + 1).starts_with('"')) {
      fields_.back() += row[at++];
    } else if (c == '"' && (quoted || Trim(fields_.back()).empty())) {
      quoted = !quoted;
    } else if (c != separator_ || quoted) {
      fields_.back() += c;
    } else if (c != ' ' || !fields_.back().empty()) {
      fields_.emplace_back();
    }
  }
  const int64_t breaks = std::ranges::count(row.substr(0, at), '\n');
  if (quoted) fault_ = "a quotation mark is not closed";
  if (at == kLongestRow && breaks == 0) fault_ = "the line is longer than the limit of 1 MiB";
  rest_.remove_prefix(fault_.empty() ? std::min(at + 1, rest_.size()) : rest_.size());
  next_line_ =
      static_cast<int>(std::min<int64_t>(line_ + breaks + 1, std::numeric_limits<int>::max()));
  std::ranges::for_each(fields_, Clean);
  return true;
}

std::string CsvField(std::string_view text) {
  std::string field = IsLikeFormula(text) && !ParseNumber(text) ? "'" : "";
  field += text;
  if (field.find_first_of(",;\t\"\n") == std::string::npos) return field;
  std::string quoted = "\"";
  for (const char c : field) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string CsvLine(const std::vector<std::string>& fields) {
  std::vector<std::string> written(fields.size());
  std::ranges::transform(fields, written.begin(), CsvField);
  std::string line = Join(written, ",");
  std::ranges::replace(line, '\n', ' ');
  return line + '\n';
}

}  // namespace edgeroam::sim
