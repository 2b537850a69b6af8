// Keeps the page's items like the cluster. Each function runs until the connection is stopped.

#ifndef EDGEROAM_COMMANDS_DASHBOARD_MIRRORS_H_
#define EDGEROAM_COMMANDS_DASHBOARD_MIRRORS_H_

#include <string>

#include "commands/dashboard/page_items.h"
#include "commands/dashboard/views.h"
#include "commands/live/connection.h"

namespace edgeroam::commands {

// A collection that the caller may not read has no items, and is named under the kind "hidden".
void MirrorView(Connection& cluster, const View& view, PageItems& items);
// The item "cluster" of the kind "lost" says why the API server does not answer.
void MirrorReachability(Connection& cluster, PageItems& items);
// The kind "feeds", by the agents' metrics. `release` is as for --release.
void MirrorFeeds(Connection& cluster, const std::string& release, PageItems& items);

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_DASHBOARD_MIRRORS_H_
