#include "sim/files/columns.h"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>
#include <cctype>
#include <unordered_map>

#include "base/text.h"

namespace edgeroam::sim {
namespace {

constexpr size_t kSampleSize = 100;
constexpr size_t kMostCompared = 1'000'000;
constexpr size_t kLongestColumnName = 100;
// Each clue reads down every column that it matches.
constexpr size_t kMostColumnsExamined = 500;

bool IsColumnNumber(std::string_view text) {
  return !text.empty() && text.size() < 5 && std::ranges::all_of(text, IsDigit);
}

class Chooser {
 public:
  explicit Chooser(const CsvRows& row) : row_(row), taken_(row.fields().size()) {}

  // By its name as it is written, or loosely, or by its number.
  std::optional<Choice> Named(const std::string& name) {
    if (name.empty()) return Choice{.by = Choice::By::kOption};
    const std::string simple = SimpleName(name);
    std::vector<size_t> found = Where([&](size_t at) { return row_.fields()[at] == name; });
    if (IsColumnNumber(name)) found = Where([&](size_t at) { return at + 1 == std::stoul(name); });
    if (found.empty() && !simple.empty()) found = WithName(simple);
    if (found.empty()) return std::nullopt;
    return Take(Choice::By::kOption, found);
  }

  Choice ByName(const Column& column) {
    for (const std::string_view name : column.names) {
      if (const auto found = WithName(name); !found.empty()) return Take(Choice::By::kName, found);
    }
    return {};
  }

  Choice ByClue(const Column& column) {
    for (const Clue& clue : column.clues) {
      std::vector<size_t> found = Where([&](size_t at) {
        return at < kMostColumnsExamined && Matches(clue.pattern, row_.fields()[at]) &&
               (!clue.suits || clue.suits(Values(row_, at)));
      });
      if (found.empty()) continue;
      if (clue.any_will_do) found.resize(1);
      return Take(Choice::By::kClue, found);
    }
    return {};
  }

 private:
  std::vector<size_t> Where(const std::function<bool(size_t)>& fits) const {
    std::vector<size_t> found;
    for (size_t at = 0; at < taken_.size(); ++at) {
      if (!taken_[at] && fits(at)) found.push_back(at);
    }
    return found;
  }

  std::vector<size_t> WithName(std::string_view simple) const {
    return Where([&](size_t at) { return SimpleName(row_.fields()[at]) == simple; });
  }

  Choice Take(Choice::By by, const std::vector<size_t>& positions) {
    for (const size_t at : positions) taken_[at] = true;
    return {.by = by, .positions = positions};
  }

  const CsvRows& row_;
  std::vector<bool> taken_;
};

size_t RoleOf(const std::string& setting, const std::vector<Column>& columns,
              std::string_view option) {
  const size_t equals = setting.find('=');
  const std::string role = SimpleName(setting.substr(0, equals));
  std::vector<std::string> roles;
  for (const Column& column : columns) {
    const bool known = std::ranges::find(column.names, role) != column.names.end();
    if (known && equals != std::string::npos) return roles.size();
    roles.emplace_back(column.names.front());
  }
  throw InputError(fmt::format("{} {}: expected ROLE=COLUMN, where the role is one of {}", option,
                               setting, Join(roles, ", ")));
}

std::string ColumnIn(const std::string& setting) { return setting.substr(setting.find('=') + 1); }

}  // namespace

std::vector<std::string> Values::Sample() const {
  std::vector<std::string> sample;
  size_t rows = 0;
  Find([&](const std::string& value, const CsvRows& /*row*/) {
    if (!value.empty()) sample.push_back(value);
    return sample.size() == kSampleSize || ++rows == 100 * kSampleSize;
  });
  return sample;
}

bool Values::Mostly(const std::function<bool(const std::string&)>& test) const {
  const std::vector<std::string> sample = Sample();
  return !sample.empty() && 5 * std::ranges::count_if(sample, test) >= 4 * std::ssize(sample);
}

bool Values::Any(const std::function<bool(const std::string&)>& test) const {
  return Find([&](const std::string& value, const CsvRows& /*row*/) { return test(value); });
}

bool Values::Repeat() const {
  std::unordered_map<size_t, size_t> rows;  // by value; both are hashes
  const std::hash<std::string> hash;
  bool repeat = false;
  Find([&](const std::string& value, const CsvRows& row) {
    const size_t whole = hash(Join(row.fields(), "\n"));
    repeat = !value.empty() && rows.emplace(hash(value), whole).first->second != whole;
    return repeat || rows.size() == kMostCompared;
  });
  return repeat;
}

bool Values::AreKeys() const { return !Any(&std::string::empty) && !Repeat(); }

bool Values::Find(const std::function<bool(const std::string&, const CsvRows&)>& found) const {
  for (CsvRows row = above_; row.Next();) {
    const std::vector<std::string>& fields = row.fields();
    if (fields == above_.fields() || std::ranges::all_of(fields, &std::string::empty)) continue;
    if (position_ < fields.size() && found(fields[position_], row)) return true;
  }
  return false;
}

std::string SimpleName(std::string_view name) {
  std::string simple = ToLower(name.substr(0, name.find_first_of("([")));
  std::erase_if(simple, [](char c) { return !IsDigit(c) && (c < 'a' || c > 'z'); });
  return simple;
}

std::string WordsOf(std::string_view name) {
  std::string words;
  unsigned char before = 0;
  for (const unsigned char c : name.substr(0, kLongestColumnName)) {
    const bool begins = !std::isalnum(before) || (std::islower(before) && std::isupper(c));
    before = c;
    if (!std::isalnum(c)) continue;
    if (begins && !words.empty()) words += '_';
    words += static_cast<char>(std::tolower(c));
  }
  return words;
}

bool Matches(const std::string& pattern, std::string_view name) {
  return fnmatch(pattern.c_str(), WordsOf(name).c_str(), FNM_EXTMATCH) == 0;
}

std::optional<std::vector<Choice>> ChooseColumns(const CsvRows& row,
                                                 const std::vector<Column>& columns,
                                                 const Layout& layout) {
  Chooser chooser(row);
  std::vector<Choice> choices(columns.size());
  for (const std::string& setting : layout.columns) {
    const size_t role = RoleOf(setting, columns, layout.option);
    const std::optional<Choice> choice = chooser.Named(ColumnIn(setting));
    if (!choice) return std::nullopt;
    choices[role] = *choice;
  }
  // Every usual name is taken before any clue is followed.
  for (const auto way : {&Chooser::ByName, &Chooser::ByClue}) {
    for (size_t i = 0; i < columns.size(); ++i) {
      if (choices[i].by == Choice::By::kNothing) choices[i] = (chooser.*way)(columns[i]);
    }
  }
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].required && choices[i].positions.empty()) return std::nullopt;
  }
  return choices;
}

bool HasNumbers(const Layout& layout) {
  return std::ranges::any_of(layout.columns, IsColumnNumber, ColumnIn);
}

}  // namespace edgeroam::sim
