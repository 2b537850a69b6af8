#include "sim/files/trace_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "sim/files/table.h"
#include "sim/files/times.h"
#include "sim/files/usual_columns.h"

namespace edgeroam::sim {
namespace {

struct Role {
  enum : uint8_t { kEnd, kTime, kDate, kUser, kCell, kLatitude, kLongitude, kPoint, kPolyline };
};

// As in Porto's taxi trips, which the format comes from.
constexpr Duration kPolylineStep = std::chrono::seconds(15);

bool HasPositions(const Table& table) {
  return table.Has(Role::kLatitude) && table.Has(Role::kLongitude);
}

Table OpenTrace(const Document& document, const Layout& layout) {
  return {
      document,
      {EndColumn(),
       Optional(TimeColumn()),
       {.names = {"date", "day"}, .required = false},
       Optional(UserColumn()),
       Optional(CellColumn()),
       Optional(LatitudeColumn()),
       Optional(LongitudeColumn()),
       PointColumn(),
       {.names = {"polyline"}, .required = false}},
      layout,
      {.wording = "time, user, and either cell or lat and lon", .holds = [](const Table& header) {
         return (header.Has(Role::kTime) || header.Has(Role::kDate)) &&
                (header.Has(Role::kCell) || HasPositions(header) || header.Has(Role::kPoint) ||
                 header.Has(Role::kPolyline));
       }}};
}

bool IsGiven(const Layout& layout, std::string_view role) {
  return std::ranges::any_of(layout.columns,
                             [&](const auto& one) { return one.starts_with(role); });
}

// A single phone's log has the cells of whatever network it was in, so its positions are surer.
std::vector<size_t> PlaceColumns(const Table& table, const Layout& layout) {
  const bool cells_are_meant =
      IsGiven(layout, "cell") ||
      (table.Has(Role::kUser) && !table.IsInferred(Role::kCell) && !IsGiven(layout, "lat"));
  if (table.Has(Role::kCell) && cells_are_meant) return {Role::kCell};
  if (HasPositions(table)) return {Role::kLatitude, Role::kLongitude};
  if (table.Has(Role::kPoint)) return {Role::kPoint};
  return {table.Has(Role::kPolyline) ? Role::kPolyline : Role::kCell};
}

// A column named date may have the whole time, or the day of another column's times.
std::vector<size_t> TimeColumns(const Table& table) {
  if (!table.Has(Role::kDate)) return {Role::kTime};
  const bool date_is_whole =
      !table.Has(Role::kTime) ||
      (table.IsInferred(Role::kTime) && table.ValuesOf(Role::kDate).Mostly(IsDateAndTime));
  if (date_is_whole) return {Role::kDate};
  return {Role::kTime, Role::kDate};
}

void AddPolyline(const Table& table, Time time, const std::string& user, TraceBuilder& builder) {
  std::string text = table.Field(Role::kPolyline);
  std::erase_if(text, [](char c) { return c == '[' || c == ']' || c == ' '; });
  if (text.empty()) {
    builder.AddFix(time, user, std::nullopt, std::nullopt, table.line());
    return;
  }
  const std::vector<std::string> numbers = Split(text, ',');
  if (numbers.size() % 2 != 0 ||
      !std::ranges::all_of(numbers, [](const auto& one) { return ParseNumber(one).has_value(); })) {
    table.Reject(Role::kPolyline, "a list of [lon, lat]");
  }
  for (size_t i = 0; i < numbers.size(); i += 2, time += kPolylineStep) {
    builder.AddFix(time, user, ParseNumber(numbers[i + 1]), ParseNumber(numbers[i]), table.line());
  }
}

void AddPlace(const Table& table, size_t place, Time time, const std::string& user,
              TraceBuilder& builder) {
  if (place == Role::kPolyline) {
    AddPolyline(table, time, user, builder);
  } else if (place == Role::kPoint) {
    const model::Location at = PointIn(table, Role::kPoint);
    builder.AddFix(time, user, at.latitude, at.longitude, table.line());
  } else if (place == Role::kCell) {
    builder.AddCell(time, user, table.Text(Role::kCell), table.line());
  } else {
    builder.AddFix(time, user, table.OptionalNumber(Role::kLatitude),
                   table.OptionalNumber(Role::kLongitude), table.line());
  }
}

}  // namespace

bool IsTraceTable(const Document& document, const Layout& layout) {
  try {
    const Table table = OpenTrace(document, layout);
    const bool is_inferred = table.IsInferred(TimeColumns(table).front()) ||
                             table.IsInferred(PlaceColumns(table, layout).front());
    return !is_inferred || (table.Has(Role::kUser) && table.ValuesOf(Role::kUser).Repeat());
  } catch (const InputError&) {
    return false;  // or the layout has the roles of a list
  }
}

bool IsTDrive(const Document& document) {
  return std::ranges::any_of(std::string_view(",;\t|"), [&](char separator) {
    for (CsvRows row(document.text, separator, 1); row.Next() && row.line() < 10;) {
      std::vector<std::string> fields = row.fields();
      std::erase(fields, "");
      if (fields.size() < 4) continue;  // a title
      return fields.size() == 4 && IsDateAndTime(fields[1]) && ParseLocalNumber(fields[2]) &&
             ParseLocalNumber(fields[3]);
    }
    return false;
  });
}

void ReadTraceTable(const Document& document, const Layout& layout, const std::string& user,
                    bool in_folder, TraceBuilder& builder) {
  Table table = OpenTrace(document, layout);
  const std::vector<size_t> when = TimeColumns(table);
  const std::vector<size_t> where = PlaceColumns(table, layout);
  // Beside a plain time, an end is that of something else, such as the whole trip.
  const bool has_stays =
      table.Has(Role::kEnd) && (table.IsInferred(Role::kTime) || IsGiven(layout, "end"));
  std::vector<size_t> used = when;
  if (has_stays) used.push_back(Role::kEnd);
  const bool has_users = table.Has(Role::kUser) && !(in_folder && table.IsInferred(Role::kUser) &&
                                                     NumbersTrips(table.Name(Role::kUser)));
  if (has_users) used.push_back(Role::kUser);
  used.insert(used.end(), where.begin(), where.end());
  builder.Tell(table.Settle(used));
  if (where.front() == Role::kPolyline) builder.Tell("a polyline's points are 15 s apart");
  if (!has_users && !IsGiven(layout, "user")) {
    builder.TakeAsOneUser(user, table.Advice("user"));
  }

  const auto date = when.size() > 1 ? std::optional(when.back()) : std::nullopt;
  TimeReader times(table, when.front(), layout.time_format, date);
  TimeReader ends(table, has_stays ? size_t{Role::kEnd} : when.front(), layout.time_format, date);
  while (table.Next()) {
    const Time time = times.Read();
    AddPlace(table, where.front(), time, has_users ? table.Text(Role::kUser) : user, builder);
    if (has_stays && table.Filled(Role::kEnd)) builder.StayUntil(ends.Read(), table.line());
  }
  builder.Tell(fmt::format("times are {}", times.understood()));
}

}  // namespace edgeroam::sim
