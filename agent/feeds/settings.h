// The feeds that an agent is told of, as the chart's `agent.feeds` has them. Values.

#ifndef EDGEROAM_AGENT_FEEDS_SETTINGS_H_
#define EDGEROAM_AGENT_FEEDS_SETTINGS_H_

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/json.h"
#include "handover/cell.h"
#include "handover/fix.h"

namespace edgeroam::agent {

class FeedSource;
struct SourceContext;
using SourceMaker = std::function<std::unique_ptr<FeedSource>(const SourceContext&)>;

// How to speak to a feed's servers by HTTP.
struct HttpSettings {
  std::optional<bool> http2;  // without TLS; by default, whichever the server answers
  std::vector<std::string> redirect_origins;  // the others that may be sent the credentials
  std::string token_header;                   // in place of Authorization: Bearer
  std::string token_url;
  StringMap token_parameters;
};

struct Feed {
  // A file of its Secret, which is read each time so that it can rotate. Empty if there is none.
  std::string Secret(const std::string& key) const;

  std::string name;
  bool declared = true;  // or else it is the one that is always there
  handover::Dialect dialect;
  handover::FixLimits fix_limits;
  bool admits = false;                 // the operator may admit its unknown users
  std::chrono::seconds heartbeat{30};  // how often a user who is listed unchanged is passed on
  std::chrono::seconds silence{600};   // after so long with no position it is unhealthy; or zero
  std::string site;                    // whose leading agent calls out; if empty, the cluster's
  std::string callback_url;
  std::string secret_directory;  // empty without a Secret
  HttpSettings http;
  std::vector<SourceMaker> sources;  // none for a feed that only listens
};

// Reads a YAML list. There is always a feed named "default". A feed with a `secret` has its files
// in a directory of its name under `secrets`. Throws InputError, naming the file, the feed and the
// field.
std::vector<Feed> ParseFeeds(const std::string& text, const std::string& file,
                             const std::string& secrets);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_SETTINGS_H_
