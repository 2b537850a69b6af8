// Who was in which cell when. A value.

#ifndef EDGEROAM_SIM_TRACE_H_
#define EDGEROAM_SIM_TRACE_H_

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "base/clock.h"

namespace edgeroam::sim {

struct Sighting {
  Time time;
  int user = 0;
  int cell = 0;
  int line = 0;  // in the file
};

struct Trace {
  std::string file;
  std::vector<std::string> users;  // sorted
  std::vector<std::string> cells;
  std::vector<Sighting> sightings;  // by time, then user; never empty
};

// Reads CSV with the columns time, user and cell, in any order of rows. Throws InputError.
Trace ReadTrace(const std::string& path);
void WriteTrace(const Trace& trace, std::ostream& out);

struct Window {
  double from_seconds = 0;  // after the trace's start
  std::optional<double> duration_seconds;
  std::optional<int> users;  // keeps those seen most often within the window
};

// Throws InputError if nothing is left.
Trace Cut(Trace trace, const Window& window);

// Unix seconds, with a fraction only where there is one.
std::string FormatTraceTime(Time time);
// Quotes `text` if CSV needs that.
std::string CsvField(const std::string& text);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_TRACE_H_
