// The values of a feed's `api`. Each has a folder, which gives one of these.

#ifndef EDGEROAM_AGENT_FEEDS_KINDS_H_
#define EDGEROAM_AGENT_FEEDS_KINDS_H_

#include <map>
#include <string>

#include "feeds/settings.h"

namespace edgeroam::agent {

// Those of HttpSettings, for the kinds that call a server.
inline constexpr const char* kHttpFields =
    " url site http2 redirectOrigins tokenHeader tokenUrl tokenParameters";

struct FeedKind {
  std::string fields;  // that it takes beside those of every feed, with spaces between them
  // Adds the feed's sources. Throws InputError, naming the field.
  std::function<void(const Json& settings, Feed& feed)> read;
};

// By `api`, and under "" the feed that only listens.
std::map<std::string, FeedKind> FeedKinds();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_KINDS_H_
