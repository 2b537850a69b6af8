#include "commands/offline/inputs.h"

#include <fmt/core.h>

#include "base/timestamp.h"
#include "commands/output.h"
#include "sim/files/trace_file.h"
#include "sim/locate.h"

namespace edgeroam::commands {
namespace {

// Such traces are nearly always misread ones.
void WarnOfNonsense(const sim::Trace& trace, Duration slot, sim::Notes& notes) {
  const Duration span = trace.sightings.back().time - trace.sightings.front().time;
  if (trace.users.size() > 1 && trace.users.size() == trace.sightings.size()) {
    notes.Add(trace.path +
              ": every user has just one row, so nobody moves; --column user=COLUMN chooses "
              "another column");
  }
  if (trace.sightings.size() > trace.users.size() && span < slot) {
    notes.Add(
        fmt::format("{}: the whole trace spans {:g} s, which is a single slot; --time-format gives "
                    "its times another unit",
                    trace.path, ToSeconds(span)));
  }
}

}  // namespace

void AddTraceOptions(Command& command, TraceOptions& options) {
  command
      .Add("--column", &options.layout.columns,
           "ROLE=COLUMN, by name or number: a trace's time, date, end, user, cell, lat or lon")
      .Repeatable()
      .CommaSeparated();
  command
      .Add("--time-format", &options.layout.time_format,
           "s, ms, us, ns, spreadsheet, or a pattern such as '%d/%m/%Y %H:%M:%S'")
      .Suggest({"s", "ms", "us", "ns", "spreadsheet"});
  sim::Window& window = options.window;
  command.Add("--from", &window.from_seconds, "Skip this much of the trace, as in 90, 30m or 8h")
      .Seconds();
  command.Add("--duration", &window.duration_seconds, "Then take this much").Seconds();
  command.Add("--users", &window.users, "Keep only this many users, those seen most often")
      .Range(1, 1 << 30);
}

void AddSiteColumnOption(Command& command, std::vector<std::string>& columns) {
  command
      .Add("--site-column", &columns,
           "ROLE=COLUMN, by name or number: a tower list's cell, lat, lon, point or capacity")
      .Repeatable()
      .CommaSeparated();
}

sim::Trace LoadTrace(const std::string& path, const TraceOptions& options,
                     const sim::Network* network, std::ostream& warnings, Duration slot) {
  sim::Notes notes;
  sim::Trace trace = sim::ReadTrace(path, options.layout, notes);
  const std::string extent = fmt::format(
      "from {} to {}; users: {}, rows: {}", FormatTimestamp(trace.sightings.front().time),
      FormatTimestamp(trace.sightings.back().time), trace.users.size(), trace.sightings.size());
  sim::FillStays(trace, slot);
  WarnOfNonsense(trace, slot, notes);
  trace = sim::Cut(std::move(trace), options.window);
  if (network) sim::Locate(trace, *network, notes);
  notes.Tell(fmt::format("{}: {}, rows skipped: {}", path, extent, notes.SkippedRows()));
  PrintNotes(notes, warnings);
  return trace;
}

}  // namespace edgeroam::commands
