#include "sim/files/trace_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "base/text.h"
#include "base/timestamp.h"
#include "sim/files/formats/xml_tracks.h"
#include "sim/files/table.h"
#include "sim/files/trace_builder.h"
#include "sim/files/trace_table.h"

namespace edgeroam::sim {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMostTitleRows = 6;

std::string StemOf(fs::path file) {
  if (ToLower(file.extension().string()) == ".gz") file = file.stem();
  return file.stem();
}

// The formats below have no header, so each row has to be just so.

struct Fix {
  std::optional<Time> time;
  std::string user;  // empty if the file's name gives it
  std::optional<double> latitude;
  std::optional<double> longitude;
};

std::vector<std::string> Words(std::string_view line) {
  std::string spaced(line);
  std::ranges::replace(spaced, '\t', ' ');
  std::vector<std::string> words = Split(spaced, ' ');
  std::erase(words, "");
  return words;
}

Fix ParseCabspotting(std::string_view line) {
  const std::vector<std::string> words = Words(line);
  if (words.size() != 4 || (words[2] != "0" && words[2] != "1")) return {};
  return {.time = FromUnixTime(ParseNumber(words[3]).value_or(-1)),
          .latitude = ParseLocalNumber(words[0]),
          .longitude = ParseLocalNumber(words[1])};
}

// Also as a spreadsheet saves it: with another separator, or quotes.
Fix ParseRome(std::string_view line) {
  constexpr std::string_view kPoint = "point(";
  std::string row(line);
  std::erase(row, '"');
  const size_t point = ToLower(row).find(kPoint);
  const size_t separator = row.find_first_of(";,\t|");
  const size_t end = row.find(')', point);
  if (end == std::string::npos || separator > point) return {};
  const std::vector<std::string> fields = Split(row.substr(0, point), row[separator]);
  const std::vector<std::string> words =
      Words(row.substr(point + kPoint.size(), end - point - kPoint.size()));
  if (fields.size() != 3 || words.size() != 2 || Trim(fields[0]).empty()) return {};
  return {.time = ParseTimestamp(Trim(fields[1])),
          .user = std::string(Trim(fields[0])),
          .latitude = ParseLocalNumber(words[0]),
          .longitude = ParseLocalNumber(words[1])};
}

Fix ParseGeoLife(std::string_view line) {
  const std::vector<std::string> fields = Split(line, ',');
  if (fields.size() != 7) return {};
  return {.time = ParseTimestamp(fmt::format("{} {}", Trim(fields[5]), Trim(fields[6]))),
          .latitude = ParseNumber(Trim(fields[0])),
          .longitude = ParseNumber(Trim(fields[1]))};
}

struct RowFormat {
  Fix (*parse)(std::string_view);
  const char* shape;
  bool has_preamble = false;  // so lines before the first row are not worth a warning
};

bool IsWhole(const Fix& fix) { return fix.time && fix.latitude && fix.longitude; }

// Returns false, having added nothing, if the text does not begin in this format.
bool ReadRows(std::string_view text, const RowFormat& format, const std::string& user,
              TraceBuilder& builder) {
  bool begun = false;
  std::vector<int> titles;
  for (int line = 1; !text.empty(); ++line) {
    const std::string_view row = Trim(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
    if (row.find_first_not_of(";,\t| ") == std::string_view::npos) continue;
    const Fix fix = row.size() < kLongestRow ? format.parse(row) : Fix();
    if (fix.time && IsWhole(fix)) {
      builder.AddFix(*fix.time, fix.user.empty() ? user : fix.user, fix.latitude, fix.longitude,
                     line);
      begun = true;
    } else if (begun) {
      builder.Fail(line, fmt::format("expected {}", format.shape));
    } else if (titles.size() == kMostTitleRows) {
      return false;
    } else {
      titles.push_back(line);
    }
  }
  if (!begun) return false;
  builder.Tell(fmt::format("the rows are {}", format.shape));
  for (const int line : titles) {
    if (!format.has_preamble) builder.notes().Skip("title rows", builder.file(), line);
  }
  return true;
}

void ReadFile(const fs::path& file, bool in_folder, const Layout& layout, TraceBuilder& builder) {
  const Document document = ReadDocument(file, builder.notes());
  const std::string& text = document.text;
  builder.BeginFile(document.name);
  const std::string stem = StemOf(file);
  if (Trim(text).starts_with('<')) {
    ReadXmlTracks(text, stem, in_folder, builder);
    return;
  }
  // GeoLife keeps each user's trips in USER/Trajectory, and cabspotting each cab in new_CAB.txt.
  const fs::path folder = fs::absolute(file).parent_path();
  const std::string walker =
      folder.filename() == "Trajectory" ? folder.parent_path().filename().string() : stem;
  if (ToLower(Trim(text).substr(0, 7)) == "geolife") {
    const RowFormat plt{
        .parse = ParseGeoLife, .shape = "lat,lon,0,altitude,days,date,time", .has_preamble = true};
    if (!ReadRows(text, plt, walker, builder)) {
      builder.Fail(7, fmt::format("expected {}", plt.shape));
    }
    return;
  }
  try {
    ReadTraceTable(document, layout, stem, in_folder, builder);
  } catch (const NoHeader&) {
    if (!layout.columns.empty()) throw;
    const std::string cab = stem.starts_with("new_") && stem.size() > 4 ? stem.substr(4) : stem;
    const RowFormat rome{.parse = ParseRome, .shape = "id;time;POINT(lat lon)"};
    const RowFormat cabs{.parse = ParseCabspotting, .shape = "lat lon occupied time"};
    if (ReadRows(text, rome, cab, builder) || ReadRows(text, cabs, cab, builder)) return;
    if (!IsTDrive(document)) throw;
    builder.Tell("there is no header, so the rows are taken for T-Drive's id,time,lon,lat");
    const Layout t_drive{.columns = {"user=1", "time=2", "lon=3", "lat=4"},
                         .time_format = layout.time_format};
    ReadTraceTable(document, t_drive, stem, in_folder, builder);
  }
}

// The index, labels and notes that come with the public data sets.
bool IsCompanion(const fs::path& file) {
  const std::string name = ToLower(file.filename().string());
  return name.starts_with('.') || name.starts_with("readme") || name.starts_with("license") ||
         name == "_cabs.txt" || name == "labels.txt" || name.ends_with(".pdf");
}

}  // namespace

Trace ReadTrace(const std::string& path, const Layout& layout, Notes& notes) {
  TraceBuilder builder(path, notes);
  std::error_code missing;
  if (!fs::is_directory(path, missing)) {
    ReadFile(path, /*in_folder=*/false, layout, builder);
    return std::move(builder).Finish();
  }
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path)) {
    if (entry.is_regular_file()) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  for (const fs::path& file : files) {
    if (IsCompanion(file)) {
      notes.Skip("files that hold no trace", file, 0);
    } else {
      ReadFile(file, /*in_folder=*/true, layout, builder);
    }
  }
  return std::move(builder).Finish();
}

}  // namespace edgeroam::sim
