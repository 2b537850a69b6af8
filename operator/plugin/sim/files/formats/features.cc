#include "sim/files/formats/features.h"

#include <fmt/core.h>

#include "base/text.h"
#include "sim/files/columns.h"
#include "sim/files/csv.h"
#include "sim/files/text_file.h"

namespace edgeroam::sim {
namespace {

constexpr size_t kMostProperties = 5000;
// A description may hold a whole page, and no column that is read is so long.
constexpr size_t kLongestProperty = 2000;

}  // namespace

void Features::Add(const Properties& properties, const std::vector<Point>& points) {
  row_.clear();
  for (const auto& [name, value] : properties) Set(name, value);
  if (points.empty()) rows_ += CsvLine(row_);
  for (const Point& point : points) {
    Set("lat", point.latitude);
    Set("lon", point.longitude);
    if (!point.time.empty()) Set("time", point.time);
    rows_ += CsvLine(row_);
    CheckSize(path_, size_, rows_.size());
  }
  CheckSize(path_, size_, rows_.size());
}

Document Features::ToDocument() && {
  return {.name = path_ + ", item", .text = rows_.insert(0, CsvLine(names_)), .first_line = 0};
}

void Features::Set(const std::string& name, const std::string& value) {
  const std::string simple = SimpleName(name);
  const auto [known, added] = positions_.emplace(simple.empty() ? name : simple, names_.size());
  if (added) names_.push_back(name);
  if (names_.size() > kMostProperties) {
    throw InputError(
        fmt::format("{}: there are more properties than the limit of {}", path_, kMostProperties));
  }
  if (known->second >= row_.size()) row_.resize(known->second + 1);
  row_[known->second] = value.substr(0, kLongestProperty);
}

}  // namespace edgeroam::sim
