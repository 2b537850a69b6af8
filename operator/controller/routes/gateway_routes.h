// The meaning of the routes for gateways and agents. Thread-safe.

#ifndef EDGEROAM_CONTROLLER_ROUTES_GATEWAY_ROUTES_H_
#define EDGEROAM_CONTROLLER_ROUTES_GATEWAY_ROUTES_H_

#include <string>
#include <string_view>

#include "cluster/loads.h"
#include "directory/journal.h"
#include "migration/instance.h"

namespace edgeroam::controller {

// Returns the reply. Throws InputError for a body that cannot be read at all.
std::string TakeLoads(const Cluster& cluster, Loads& loads, std::string_view body, Time now);

std::string RenderRoutes(const Cluster& cluster, const DecisionStore& decisions);

// Takes {"site", "links": {other site: milliseconds}}. Returns the site if that has changed what
// policies see of its links, and otherwise nothing.
std::string TakeLinks(const Cluster& cluster, Links& measured, std::string_view body);

// Takes a directory::Cursor, and waits a while for news.
std::string WatchDirectory(const directory::Journal& journal, std::string_view body,
                           const std::stop_token& stop);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_GATEWAY_ROUTES_H_
