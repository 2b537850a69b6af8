#include "sim/files/towers.h"

#include <fmt/core.h>

#include <map>

#include "sim/files/open_cell_id.h"
#include "sim/files/table.h"
#include "sim/files/usual_columns.h"

namespace edgeroam::sim {
namespace {

enum TowerRole : uint8_t { kMast, kMastLatitude, kMastLongitude, kMastPoint, kMastCapacity };

struct Tower {
  model::Location location;
  int64_t instances;
  int line;
};

bool HasDegrees(const Table& table) {
  return table.Has(kMastLatitude) && table.Has(kMastLongitude);
}

std::optional<model::Location> PositionOf(const Table& table) {
  if (!HasDegrees(table)) {
    return table.Filled(kMastPoint) ? std::optional(PointIn(table, kMastPoint)) : std::nullopt;
  }
  if (!table.OptionalNumber(kMastLatitude) && !table.OptionalNumber(kMastLongitude)) {
    return std::nullopt;
  }
  return model::Location{.latitude = table.Number(kMastLatitude, -90, 90),
                         .longitude = table.Number(kMastLongitude, -180, 180)};
}

// Real lists write 0,0 for "unknown", and invented maps start there. The nearest land is further
// off than this.
bool IsNullIslandMeant(Table table) {
  constexpr double kOpenSeaKilometers = 500;
  bool has_others = false;
  while (table.Next()) {
    if (table.Has(kMast) && IsTotal(table.Field(kMast))) continue;
    const model::Location at = PositionOf(table).value_or(model::Location());
    if (at == model::Location()) continue;
    if (GreatCircleKilometers(at, {}) < kOpenSeaKilometers) return true;
    has_others = true;
  }
  return !has_others;
}

Network ReadTowers(Table& table, const std::string& file, Notes& notes) {
  const bool keeps_null_island = IsNullIslandMeant(table);
  // Sorted, shorter names first, so that the order of rows decides no tie and numbers stay in
  // order.
  std::map<std::pair<size_t, std::string>, Tower> towers;
  while (table.Next()) {
    if (table.Has(kMast) && IsTotal(table.Field(kMast))) {
      notes.Skip("rows of totals", file, table.line());
      continue;
    }
    const std::optional<model::Location> location = PositionOf(table);
    if (!location || (*location == model::Location() && !keeps_null_island)) {
      notes.Skip("towers without a position", file, table.line());
      continue;
    }
    const std::string cell =
        table.Has(kMast) ? table.Text(kMast) : std::to_string(towers.size() + 1);
    const Tower tower{.location = *location,
                      .instances = table.Has(kMastCapacity)
                                       ? table.Whole(kMastCapacity, 1'000'000'000)
                                       : model::kUnlimited,
                      .line = table.line()};
    const Tower& first = towers.emplace(std::pair(cell.size(), cell), tower).first->second;
    if (first.location != tower.location || first.instances != tower.instances) {
      table.Fail(fmt::format("{} {} is described differently on line {}; {}",
                             Excerpt(table.Name(kMast)), Excerpt(cell), first.line,
                             table.Advice("cell")));
    }
    if (first.line != tower.line) notes.Skip("repeated rows", file, tower.line);
  }
  if (towers.empty()) table.Fail("there are no towers with a position");

  Network network;
  for (const auto& [key, tower] : towers) {
    network.sites.push_back(
        {.name = key.second, .cells = {key.second}, .instances = tower.instances});
    network.map.locations.emplace_back(tower.location);
  }
  return network;
}

}  // namespace

Network ParseTowers(const Document& document, const std::vector<std::string>& columns,
                    Notes& notes) {
  if (auto exported = columns.empty() ? ParseOpenCellId(document, notes) : std::nullopt) {
    return *std::move(exported);
  }
  Table table(document,
              {Optional(TowerColumn()),
               Optional(LatitudeColumn()),
               Optional(LongitudeColumn()),
               PointColumn(),
               {.names = {"capacity", "instances"}, .required = false}},
              {.columns = columns, .option = "--site-column"},
              {.wording = "cell, lat, lon, in degrees", .holds = [](const Table& header) {
                 return HasDegrees(header) || header.Has(kMastPoint);
               }});
  const std::string chosen =
      HasDegrees(table) ? table.Settle({kMast, kMastLatitude, kMastLongitude, kMastCapacity})
                        : table.Settle({kMast, kMastPoint, kMastCapacity});
  if (!table.Has(kMast)) {
    notes.Add(fmt::format("{}: no column names the towers, so they are numbered from 1; {}",
                          document.name, table.Advice("cell")));
  }
  Network network = ReadTowers(table, document.name, notes);
  notes.Tell(fmt::format("{}: {}; towers: {}, rows skipped: {}", document.name, chosen,
                         network.sites.size(), notes.SkippedRows()));
  return network;
}

}  // namespace edgeroam::sim
