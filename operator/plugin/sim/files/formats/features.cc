#include "sim/files/formats/features.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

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
  const bool is_track = points.size() > 1 && !points.front().time.empty();
  if (is_track) {
    // Its name is its user's.
    const auto name = std::ranges::find(properties, "name", &Properties::value_type::first);
    const bool is_named = name != properties.end() && !name->second.empty();
    Set("track", is_named ? name->second : std::filesystem::path(path_).stem().string());
  }
  std::string& rows = is_track ? track_rows_ : rows_;
  if (points.empty()) rows += CsvLine(row_);
  for (const Point& point : points) {
    Set("lat", point.latitude);
    Set("lon", point.longitude);
    if (!point.time.empty()) Set("time", point.time);
    rows += CsvLine(row_);
    CheckSize(path_, size_, rows.size());
  }
  CheckSize(path_, size_, rows.size());
}

Document Features::ToDocument(Notes& notes) && {
  if (!track_rows_.empty()) {
    for (auto left = std::ranges::count(rows_, '\n'); left > 0; --left) {
      notes.Skip("points that are on no track", path_, 0);
    }
    rows_ = std::move(track_rows_);
  }
  rows_.insert(0, CsvLine(names_));
  return {.name = path_ + " (by item)", .text = std::move(rows_), .first_line = 0};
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
