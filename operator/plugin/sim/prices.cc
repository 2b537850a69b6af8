#include "sim/prices.h"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "sim/files/table.h"
#include "sim/files/times.h"
#include "sim/files/usual_columns.h"

namespace edgeroam::sim {

std::vector<PriceChange> ReadPrices(const std::string& path, const Network& network,
                                    const std::string& time_format, Notes& notes) {
  enum : uint8_t { kTime, kSite, kPrice };
  const Document document = ReadDocument(path, notes);
  Table table(document,
              {TimeColumn(),
               {.names = {"site", "siteid", "cell", "cellid", "tower", "towerid"}},
               {.names = {"price", "operation", "cost"}}},
              {.option = ""});
  notes.Tell(document.name + ": " + table.Settle({kTime, kSite, kPrice}));
  TimeReader times(table, kTime, time_format);
  std::map<std::string, model::SiteId> ids;
  for (const Site& site : network.sites) ids.emplace(site.name, ids.size());

  std::map<std::pair<Time, model::SiteId>, std::pair<double, int>> rows;  // the price and its line
  while (table.Next()) {
    const auto site = ids.find(table.Text(kSite));
    if (site == ids.end()) table.Fail(fmt::format("there is no site \"{}\"", table.Text(kSite)));
    const double price = table.Number(kPrice, 0, 1e9);
    const auto [first, line] =
        rows.try_emplace({times.Read(), site->second}, price, table.line()).first->second;
    if (first != price) {
      table.Fail(
          fmt::format("site {} has another price at this time on line {}", site->first, line));
    }
  }
  if (rows.empty()) table.Fail("there are no prices");

  std::vector<PriceChange> changes;
  changes.reserve(rows.size());
  for (const auto& [key, row] : rows) {
    changes.push_back({.time = key.first, .site = key.second, .operation = row.first});
  }
  return changes;
}

}  // namespace edgeroam::sim
