// Reading a command's trace, and saying what was skipped. Throws InputError.

#ifndef EDGEROAM_COMMANDS_OFFLINE_INPUTS_H_
#define EDGEROAM_COMMANDS_OFFLINE_INPUTS_H_

#include <ostream>
#include <string>
#include <vector>

#include "commands/command.h"
#include "sim/files/columns.h"
#include "sim/network.h"

namespace edgeroam::commands {

inline constexpr const char* kSitesHelp =
    "Towers as CSV, .xlsx, GeoJSON or KML, an OpenCelliD export, or EdgeSites as YAML";
inline constexpr const char* kTraceHelp =
    "A trace by cell or by GPS: CSV, GPX and others, or a folder of them";

// How to read a trace, and how much of it.
struct TraceOptions {
  sim::Layout layout;
  sim::Window window;
};

void AddTraceOptions(Command& command, TraceOptions& options);
void AddSiteColumnOption(Command& command, std::vector<std::string>& columns);

// The window is cut before positions become cells, so that it picks the same users with any sites.
// Without `network`, a GPS trace keeps its positions. A user who stays is seen in every `slot`.
sim::Trace LoadTrace(const std::string& path, const TraceOptions& options,
                     const sim::Network* network, std::ostream& warnings,
                     Duration slot = std::chrono::minutes(1));

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_OFFLINE_INPUTS_H_
