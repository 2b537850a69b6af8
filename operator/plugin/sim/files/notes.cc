#include "sim/files/notes.h"

#include <fmt/core.h>

#include <algorithm>

namespace edgeroam::sim {

void Notes::Add(std::string note) { notes_.push_back(std::move(note)); }

void Notes::Tell(const std::string& fact) {
  if (std::ranges::find(facts_, fact) == facts_.end()) facts_.push_back(fact);
}

void Notes::Skip(const std::string& what, const std::string& file, int line) {
  const auto known = std::ranges::find(skipped_, what, &Skipped::what);
  if (known != skipped_.end()) {
    ++known->count;
    return;
  }
  skipped_.push_back({.what = what,
                      .first = line > 0 ? fmt::format("{}:{}", file, line) : file,
                      .has_line = line > 0,
                      .count = 1});
}

std::vector<std::string> Notes::Warnings() const {
  std::vector<std::string> lines = notes_;
  for (const auto& [what, first, has_line, count] : skipped_) {
    lines.push_back(fmt::format("skipped {}: {}, as at {}", what, count, first));
  }
  return lines;
}

int64_t Notes::Count(const std::string& what) const {
  const auto known = std::ranges::find(skipped_, what, &Skipped::what);
  return known == skipped_.end() ? 0 : known->count;
}

int64_t Notes::SkippedRows() const {
  int64_t rows = 0;
  for (const Skipped& skipped : skipped_) rows += skipped.has_line ? skipped.count : 0;
  return rows;
}

}  // namespace edgeroam::sim
