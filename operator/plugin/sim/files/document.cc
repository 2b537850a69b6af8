#include "sim/files/document.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "base/text.h"
#include "sim/files/formats/geojson.h"
#include "sim/files/formats/kml.h"
#include "sim/files/formats/workbook.h"
#include "sim/files/formats/zip.h"
#include "sim/files/text_file.h"

namespace edgeroam::sim {
namespace {

using namespace std::string_view_literals;

struct ForeignFormat {
  std::string_view magic;
  const char* name;
  const char* remedy;
};

constexpr const char* kUseOgr = "convert it with: ogr2ogr -t_srs EPSG:4326 out.geojson FILE";
constexpr const char* kUnpack = "unpack it, or pack it with gzip";
constexpr std::array<ForeignFormat, 14> kForeignFormats = {{
    {"PAR1\x15", "Parquet", R"(convert it with: duckdb -c "COPY (FROM 'FILE') TO 'out.csv'")"},
    {"ARROW1", "Arrow", "save it as CSV, as with read_feather and to_csv in pandas"},
    {"\x89HDF", "HDF5", "save it as CSV, as with read_hdf and to_csv in pandas"},
    {"\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook", "save it as .xlsx or CSV"},
    {"\0\0\x27\x0A"sv, "a shapefile", kUseOgr},
    {"SQLite format 3", "SQLite or a GeoPackage", kUseOgr},
    {"BZh9", "bzip2", kUnpack},
    {"\xFD\x37zXZ", "xz", kUnpack},
    {"\x28\xB5\x2F\xFD", "Zstandard", kUnpack},
    {"7z\xBC\xAF", "7-Zip", kUnpack},
    {"Rar!\x1A", "RAR", kUnpack},
    {"%PDF-", "PDF", "copy its table into a CSV"},
    {"$node_(", "an ns-2 movement file",
     "its positions are metres from no known place; write time,user,lat,lon"},
    {"$ns_ at", "an ns-2 movement file",
     "its positions are metres from no known place; write time,user,lat,lon"},
}};

[[noreturn]] void Refuse(const std::string& path, const char* format, const char* remedy) {
  throw InputError(fmt::format("{}: this is {}, which is not read; {}", path, format, remedy));
}

// Without what a Mac adds. A KMZ may have pictures beside its KML.
std::string OnlyFileIn(const Zip& zip, const std::string& path) {
  std::vector<std::string> names = zip.Names();
  std::erase_if(names, [](const auto& name) { return name.starts_with("__MACOSX/"); });
  const auto has = [&](std::string_view ending) {
    return std::ranges::any_of(names, [&](const auto& name) { return name.ends_with(ending); });
  };
  if (has("META-INF/manifest.xml")) Refuse(path, "OpenDocument", "save it as .xlsx or CSV");
  if (has(".shp")) Refuse(path, "a shapefile", kUseOgr);
  if (has(".kml")) std::erase_if(names, [](const auto& name) { return !name.ends_with(".kml"); });
  if (names.size() != 1) Refuse(path, "a zip of several files", "unpack it");
  return zip.Read(names.front());
}

Document ToDocument(std::string bytes, const std::string& path, Notes& notes) {
  if (bytes.starts_with("PK\3\4")) {
    const Zip zip(std::move(bytes), path);
    if (IsWorkbook(zip)) return ReadWorkbook(zip, path, notes);
    bytes = OnlyFileIn(zip, path);
  }
  for (const auto& [magic, name, remedy] : kForeignFormats) {
    if (bytes.starts_with(magic)) Refuse(path, name, remedy);
  }
  if (bytes.size() > 263 && bytes.compare(257, 5, "ustar") == 0) Refuse(path, "tar", "unpack it");
  std::string text = ToText(std::move(bytes), path, &notes);
  if (IsKml(text)) return ReadKml(text, path, notes);
  if (IsJsonData(text)) return ReadJsonData(text, path, notes);
  return {.name = path, .text = std::move(text)};
}

}  // namespace

Document ReadDocument(const std::string& path, Notes& notes) {
  try {
    return ToDocument(ReadBytes(path), path, notes);
  } catch (const std::bad_alloc&) {
    throw InputError(path + ": the file does not fit in memory; split it into a folder of files");
  }
}

std::string Excerpt(std::string_view text) {
  size_t length = 80;
  if (text.size() <= length) return std::string(text);
  while (length > 0 && (text[length] & 0xC0) == 0x80) --length;  // within a character
  return std::string(text.substr(0, length)) + "...";
}

}  // namespace edgeroam::sim
