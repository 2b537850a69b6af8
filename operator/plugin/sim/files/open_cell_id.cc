#include "sim/files/open_cell_id.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "base/text.h"
#include "sim/files/table.h"
#include "sim/files/usual_columns.h"

namespace edgeroam::sim {
namespace {

enum : uint8_t {
  kRadio,
  kCountry,
  kNetwork,
  kTowerCell,
  kTowerLatitude,
  kTowerLongitude,
  kSamples
};

// The files for a whole country come without it.
constexpr std::string_view kHeader =
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal\n";

struct Cell {
  int country = 0;
  int network = 0;
  bool is_nr = false;
  int64_t id = 0;

  // LTE gives 8 bits to the cell within its station. NR leaves that to the operator, and 12 is
  // usual.
  Cell Station() const { return {country, network, is_nr, id >> (is_nr ? 12 : 8)}; }
  auto operator<=>(const Cell&) const = default;
};

struct Estimate {
  double samples = 1;
  double latitude = 0;
  double longitude = 0;

  auto operator<=>(const Estimate&) const = default;
};

// The export drops leading zeros. In the Americas an MNC may have had two digits or three, and a
// name that no feed uses does no harm.
std::vector<std::string> NamesOf(const Cell& cell) {
  const bool americas = cell.country / 100 == 3 || cell.country / 100 == 7;
  std::vector<std::string> names;
  for (const int digits : {2, 3}) {
    if (digits == 3 && (!americas || cell.network >= 100)) continue;
    names.push_back(fmt::format("{:03}-{:0{}}-{:0{}x}", cell.country, cell.network, digits, cell.id,
                                cell.is_nr ? 9 : 7));
  }
  return names;
}

std::map<Cell, Estimate> ReadCells(Table& table, const std::string& file, Notes& notes) {
  std::map<Cell, Estimate> cells;
  while (table.Next()) {
    const std::string radio = ToLower(table.Text(kRadio));
    if (radio != "lte" && radio != "nr") {
      notes.Skip("cells that are neither LTE nor NR", file, table.line());
      continue;
    }
    const Cell cell{.country = static_cast<int>(table.Whole(kCountry, 999)),
                    .network = static_cast<int>(table.Whole(kNetwork, 999)),
                    .is_nr = radio == "nr",
                    .id = table.Whole(kTowerCell, (int64_t{1} << 36) - 1)};
    if (!cell.is_nr && cell.id >> 28 != 0) {
      notes.Skip("LTE cells whose id has more than 28 bits", file, table.line());
      continue;
    }
    const Estimate estimate{
        .samples =
            std::max(1.0, table.Has(kSamples) ? table.OptionalNumber(kSamples).value_or(1) : 1),
        .latitude = table.Number(kTowerLatitude, -90, 90),
        .longitude = table.Number(kTowerLongitude, -180, 180)};
    // A cell is listed again for each tracking area that it has been in.
    if (const auto [known, added] = cells.emplace(cell, estimate); !added) {
      notes.Skip("further rows of a cell, in favour of the best sampled", file, table.line());
      known->second = std::max(known->second, estimate);
    }
  }
  if (cells.empty()) table.Fail("there are no LTE or NR cells");
  return cells;
}

Network ByStation(const std::map<Cell, Estimate>& cells) {
  Network network;
  for (auto next = cells.begin(); next != cells.end();) {
    const Cell station = next->first.Station();
    Site& site = network.sites.emplace_back(
        Site{.name = fmt::format("{}-{}-{}-{}", station.is_nr ? "gnb" : "enb", station.country,
                                 station.network, station.id)});
    // Each position is the middle of where phones saw a cell, so the sectors' mean is near the
    // mast.
    model::Location mean{.latitude = next->second.latitude, .longitude = next->second.longitude};
    for (double samples = 0; next != cells.end() && next->first.Station() == station; ++next) {
      const auto& [cell, estimate] = *next;
      for (std::string& name : NamesOf(cell)) site.cells.push_back(std::move(name));
      site.aliases.push_back(std::to_string(cell.id));
      samples += estimate.samples;
      mean.latitude += (estimate.latitude - mean.latitude) * estimate.samples / samples;
      mean.longitude +=
          std::remainder(estimate.longitude - mean.longitude, 360) * estimate.samples / samples;
    }
    mean.longitude = std::remainder(mean.longitude, 360);
    network.map.locations.emplace_back(mean);
  }
  return network;
}

}  // namespace

std::optional<Network> ParseOpenCellId(const Document& document, Notes& notes) {
  const std::string_view top = Trim(document.text).substr(0, 1000);
  const std::vector<std::string> first = Split(top.substr(0, top.find('\n')), ',');
  const bool headless =
      first.size() == Split(kHeader, ',').size() && ParseNumber(first[1]) && !ParseNumber(first[0]);
  const Document completed{.name = document.name,
                           .text = headless ? std::string(kHeader) + document.text : "",
                           .first_line = 0};
  try {
    Table table(headless ? completed : document,
                {{.names = {"radio"}},
                 {.names = {"mcc"}},
                 {.names = {"net", "mnc"}},
                 {.names = {"cell", "cellid", "cid"}},
                 LatitudeColumn(),
                 LongitudeColumn(),
                 {.names = {"samples"}, .required = false}},
                {.option = ""});
    notes.Tell(fmt::format(
        "{}: an OpenCelliD export; {}", document.name,
        table.Settle({kRadio, kCountry, kNetwork, kTowerCell, kTowerLatitude, kTowerLongitude})));
    return ByStation(ReadCells(table, document.name, notes));
  } catch (const NoHeader&) {
    return std::nullopt;
  }
}

}  // namespace edgeroam::sim
