// Who was in which cell when. A value.

#ifndef EDGEROAM_SIM_TRACE_H_
#define EDGEROAM_SIM_TRACE_H_

#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "base/clock.h"
#include "model/topology.h"

namespace edgeroam::sim {

struct Sighting {
  Time time;
  int user = 0;
  int cell = 0;  // or, until a GPS trace has been located, its fix
  int file = 0;
  int line = 0;
  Time until;  // if it is later, the user stays so long
};

struct Trace {
  bool by_gps() const { return !fixes.empty(); }

  std::string path;  // a file, or a folder
  std::vector<std::string> files;
  std::vector<std::string> users;  // sorted
  std::vector<std::string> cells;
  std::vector<Sighting> sightings;  // by time, then user; never empty
  std::vector<model::Location> fixes;
  bool was_by_gps = false;
};

// Keeps only the listed users, and numbers them by name so that the order of rows decides no tie.
void KeepUsers(Trace& trace, std::vector<int> kept);

// Repeats each stay's sighting every `step`, until it ends or the user is seen elsewhere. Throws
// InputError if that makes too many.
void FillStays(Trace& trace, Duration step);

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

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_TRACE_H_
