// kubectl edgeroam import sites|users: manifests for `kubectl apply`. Both throw InputError.

#ifndef EDGEROAM_COMMANDS_OFFLINE_IMPORT_H_
#define EDGEROAM_COMMANDS_OFFLINE_IMPORT_H_

#include <cstdint>
#include <optional>
#include <ostream>
#include <string>

#include "commands/offline/inputs.h"

namespace edgeroam::commands {

struct ImportOptions {
  std::string towers;
  std::string trace;  // or a list of subscribers; for sites, optional: where the users are
  TraceOptions reading;
  std::vector<std::string> site_columns;
  std::optional<int> group;
  std::optional<int64_t> capacity;  // replaces that of every site that has servers
};

void ImportSites(const ImportOptions& options, std::ostream& out, std::ostream& warnings);
void ImportUsers(const ImportOptions& options, std::ostream& out, std::ostream& warnings);

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_OFFLINE_IMPORT_H_
