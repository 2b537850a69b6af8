// The argument of --sites: a list of towers, or the YAML that `kubectl apply` takes.

#ifndef EDGEROAM_COMMANDS_OFFLINE_SITES_FILE_H_
#define EDGEROAM_COMMANDS_OFFLINE_SITES_FILE_H_

#include <string>
#include <vector>

#include "base/json.h"
#include "kube/quantity.h"
#include "sim/files/notes.h"
#include "sim/network.h"
#include "sim/prices.h"

namespace edgeroam::commands {

struct SitesFile {
  sim::Network network;
  std::vector<std::string> policies;     // the PlacementPolicies in the file, as JSON
  std::vector<sim::PriceChange> prices;  // from --prices
  sim::Notes notes;
  bool lacks_capacity = false;  // a list of towers that says nothing of their servers
};

// `requests` are one instance's, and turn quotas into counts of instances. Throws InputError.
SitesFile ReadSitesFile(const std::string& path, const std::vector<std::string>& columns = {},
                        const kube::ResourceList& requests = {});

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_OFFLINE_SITES_FILE_H_
