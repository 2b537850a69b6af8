#include "sim/files/table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace edgeroam::sim {
namespace {

constexpr int kMostTitleLines = 20;
constexpr size_t kLongestValue = 1000;
constexpr size_t kMostNamesShown = 40;

// "1,250" is over a thousand to some, and under two to others.
bool MayBeGrouped(const std::string& text) {
  const size_t comma = text.find(',');
  return comma >= 1 && comma <= 3 && text.size() == comma + 4 && text.front() != '0' &&
         std::ranges::count_if(text, IsDigit) + 1 == std::ssize(text);
}

bool BeginsAsNumber(const std::string& text) {
  return !text.empty() && (IsDigit(text.front()) || ParseLocalNumber(text));
}

std::string ListOf(const std::vector<std::string>& names) {
  std::vector<std::string> shown(std::min(names.size(), kMostNamesShown));
  for (size_t i = 0; i < shown.size(); ++i) shown[i] = Excerpt(names[i]);
  return Join(shown, ", ") + (names.size() > shown.size() ? ", ..." : "");
}

}  // namespace

std::optional<double> ParseLocalNumber(std::string text) {
  if (text.starts_with("\u2212")) text.replace(0, std::string_view("\u2212").size(), "-");
  std::ranges::replace(text, ',', '.');
  return ParseNumber(text);
}

Table::Table(const Document& document, std::vector<Column> columns, Layout layout, HeaderRule rule)
    : file_(document.name),
      columns_(std::move(columns)),
      layout_(std::move(layout)),
      rule_(std::move(rule)),
      top_("", ',', document.first_line),
      row_(top_),
      known_decimal_commas_(columns_.size()) {
  CsvRows widest = top_;  // the likeliest header, for the error
  std::string_view text = document.text;
  for (int line = document.first_line; line <= kMostTitleLines && !text.empty(); ++line) {
    const size_t length = std::min(text.find('\n'), text.size() - 1) + 1;
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      const CsvRows before(text, separator, line);
      row_ = before;
      row_.Next();
      if (length > kLongestRow) Fail(std::string(row_.fault()));
      if (TakeAsHeader(before)) return;
      const bool wider = separator != ' ' && row_.fields().size() > widest.fields().size();
      if (wider) widest = row_;
    }
    text.remove_prefix(length);
  }
  row_ = widest;
  header_ = widest.fields();
  FailWithoutHeader();
}

std::string Table::Settle(const std::vector<size_t>& used) const {
  std::vector<std::string> parts;
  for (const size_t column : used) {
    if (!Has(column)) continue;
    const std::string_view role = columns_[column].names.front();
    std::vector<std::string> rivals;
    for (const size_t at : choices_[column].positions) rivals.push_back(header_[at]);
    if (rivals.size() > 1 && SimpleName(rivals[0]) == SimpleName(rivals[1])) {
      Fail(fmt::format("two columns are named {}; {}", SimpleName(rivals[0]), Advice(role)));
    }
    if (rivals.size() > 1) {
      Fail(fmt::format("the {} could be any of {}; {}", role, ListOf(rivals), Advice(role)));
    }
    parts.push_back(fmt::format("{}={}", role, Excerpt(Name(column))));
  }
  return "the columns are " + Join(parts, ", ");
}

std::string Table::Advice(std::string_view role) const {
  std::string found = Join(header_, "").empty() ? "found no columns" : "found " + ListOf(header_);
  if (layout_.option.empty()) return found;
  return fmt::format("choose by name or number with {} {}=COLUMN ({})", layout_.option, role,
                     found);
}

bool Table::Next() {
  while (row_.Next()) {
    if (!row_.fault().empty()) Fail(std::string(row_.fault()));
    const std::vector<std::string>& fields = row_.fields();
    // A repeated header is what joining two files leaves.
    if (fields == header_ || std::ranges::all_of(fields, &std::string::empty)) continue;
    if (std::any_of(fields.begin() + std::min(std::ssize(header_), std::ssize(fields)),
                    fields.end(), std::not_fn(&std::string::empty))) {
      Fail(fmt::format("the row has {} fields, but the header has {}", fields.size(),
                       header_.size()));
    }
    return true;
  }
  return false;
}

const std::string& Table::Field(size_t column) const {
  static const std::string kMissing;
  return Position(column) < row_.fields().size() ? row_.fields()[Position(column)] : kMissing;
}

const std::string& Table::Text(size_t column) const {
  const std::string& text = Field(column);
  if (text.empty()) Fail(fmt::format("{} is empty", Excerpt(Name(column))));
  if (text.size() > kLongestValue) Reject(column, fmt::format("{} bytes at most", kLongestValue));
  return text;
}

double Table::Number(size_t column, double low, double high) const {
  const std::string& text = Text(column);
  const std::optional<double> number = ParseLocalNumber(text);
  if (!number || *number < low || *number > high) {
    Reject(column, fmt::format("a number from {} to {}", low, high));
  }
  if (MayBeGrouped(text) && *number * 1000 <= high && !HasDecimalCommas(column)) {
    Reject(column,
           fmt::format("written as {} or as {:.0f}, whichever is meant", *number, *number * 1000));
  }
  return *number;
}

int64_t Table::Whole(size_t column, int64_t high) const {
  // "1,000" and "1.000" are a thousand to some and one to others. A spreadsheet rounds to 1.2E+11.
  constexpr const char* kWhole = "a whole number in plain digits";
  const std::string& written = Text(column);
  if (written.size() > 4 && written.find_first_of(".,") == written.size() - 4) {
    Reject(column, kWhole);
  }
  const double number = Number(column, 0, static_cast<double>(high));
  if (number != std::floor(number) || written.find_first_of("eE") != std::string::npos) {
    Reject(column, kWhole);
  }
  return static_cast<int64_t>(number);
}

std::optional<double> Table::OptionalNumber(size_t column) const {
  const std::string& text = Field(column);
  if (const std::optional<double> number = ParseLocalNumber(text)) return number;
  const std::string word = SimpleName(text);
  const bool is_mark =
      word.empty() && text.size() < 3 && std::ranges::none_of(text, IsDigit);  // as -
  if (is_mark || word == "na" || word == "nan" || word == "null" || word == "none" ||
      text == "\\N") {
    return std::nullopt;
  }
  Reject(column, "a number");
}

void Table::Fail(const std::string& why) const {
  throw InputError(fmt::format("{}:{}: {}", file_, line(), why));
}

void Table::Reject(size_t column, const std::string& expected) const {
  Fail(fmt::format("{} must be {}, not \"{}\"", Excerpt(Name(column)), expected,
                   Excerpt(Field(column))));
}

bool Table::TakeAsHeader(const CsvRows& before) {
  const std::vector<std::string>& fields = row_.fields();
  // Choosing reads down the columns, which a row of data is not worth.
  if (!HasNumbers(layout_) && std::ranges::all_of(fields, BeginsAsNumber)) return false;
  std::optional<std::vector<Choice>> choices = ChooseColumns(row_, columns_, layout_);
  if (!choices || !row_.fault().empty()) return false;
  choices_ = *std::move(choices);
  header_ = fields;
  top_ = row_;
  if (rule_.holds && !rule_.holds(*this)) return false;

  std::vector<std::string> chosen;
  for (size_t column = 0; column < columns_.size(); ++column) {
    if (Has(column)) chosen.push_back(Name(column));
  }
  // With numbers any row would do, and the first row of data must not be lost as a header.
  if (HasNumbers(layout_) && std::ranges::any_of(chosen, BeginsAsNumber)) {
    for (size_t i = 0; i < header_.size(); ++i) header_[i] = fmt::format("column {}", i + 1);
    top_ = row_ = before;
    return true;
  }
  // Words in a title are no header, though spaces may separate one.
  if (row_.separator() == ' ' && 2 * chosen.size() <= fields.size()) return false;
  return std::ranges::none_of(chosen, BeginsAsNumber) &&
         (!HasNumbers(layout_) || 2 * std::ranges::count(chosen, "") < std::ssize(chosen));
}

void Table::FailWithoutHeader() const {
  std::vector<std::string> required;
  for (const Column& column : columns_) {
    if (column.required) required.emplace_back(column.names.front());
  }
  const std::string given =
      layout_.columns.empty() ? "" : ", among them " + Join(layout_.columns, ", ");
  throw NoHeader(fmt::format("{}:{}: expected a header with the columns {}{}; {}", file_, line(),
                             rule_.wording.empty() ? Join(required, ", ") : rule_.wording, given,
                             Advice("ROLE")));
}

// Another value shows it, as 2,5 does. So does a semicolon as the separator, if no value has a
// point.
bool Table::HasDecimalCommas(size_t column) const {
  if (known_decimal_commas_[column]) return true;
  const Values values = ValuesOf(column);
  const auto has = [&](char mark) {
    return values.Any([&](const std::string& text) {
      return text.find(mark) != std::string::npos && !MayBeGrouped(text) && ParseLocalNumber(text);
    });
  };
  known_decimal_commas_[column] = has(',') || (row_.separator() == ';' && !has('.'));
  return known_decimal_commas_[column];
}

}  // namespace edgeroam::sim
