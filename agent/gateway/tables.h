// What HAProxy should hold, given the node's state. Pure functions.
//
// `addresses` and `names` lead to a user; see owners.h. `entries` leads from who asks for what to a
// route:
//
//   HOST/USER or PORT:USER
//
// `routes` leads from a route to a destination, with the milliseconds for which it may be silent,
//
//   podID|TIMEOUT                      a server for a pod on this node
//   podID|TIMEOUT|ADDRESS|PORT         the same in HTTP/2; see slots.h
//   peer|TIMEOUT|ADDRESS|PORT|ROUTE    another gateway, which goes on with that route
//   cloud|TIMEOUT|ADDRESS|PORT
//   @ROUTE
//
// or to one of the forms of routes.lua:
//
//   hold SECONDS                            wait for the route to change
//   wake SECONDS                            the same, and have the user reported at once
//   mix WEIGHT DESTINATION...
//   count WEIGHT DESTINATION...             the same, counted as an arrival
//   queue SECONDS SLOT NUMBER CLOUD OTHER   wait likewise; once in a slot, NUMBER leave for CLOUD,
//                                           and those that have waited too long go to OTHER
//
// A pod is reached only through the gateway of its own node. So that one alone can fence it, and a
// gateway whose routes are old is merely passed on. Routes are named by hashes, and no text of a
// user's ever reaches HAProxy as it is. Those of a service that speaks HTTP/2 begin with h.

#ifndef EDGEROAM_AGENT_GATEWAY_TABLES_H_
#define EDGEROAM_AGENT_GATEWAY_TABLES_H_

#include <string>

#include "node/node_state.h"

namespace edgeroam::agent {

struct Tables {
  void Merge(Tables other);

  StringMap addresses;
  StringMap names;
  StringMap entries;
  StringMap routes;
  StringMap servers;  // BACKEND/NAME to ADDRESS:PORT
};

// Beside a pod's server for HTTP requests, that for its WebSockets and event streams has this
// added.
inline constexpr std::string_view kStreamSuffix = "-stream";
inline constexpr std::string_view kHttp2Backend = "http2/";

// The routes and servers that lead to one instance.
Tables TablesOfInstance(const NodeState& state, const std::string& key);
// The entries and routes of one service's users, and its queue.
Tables TablesOfService(const NodeState& state, const std::string& key);

// `kind`, and a hash of the text.
std::string HashedName(std::string_view kind, std::string_view text);
// What HAProxy calls the user with this namespace/name, and a text that is given for one.
std::string UserId(const std::string& key);
std::string NameId(const std::string& name);

// The routes under which `take loads` reports.
std::string UserRoute(const directory::Service& service, const std::string& route_key);
std::string QueueRoute(const directory::Service& service, const std::string& service_key);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_TABLES_H_
