// Fetches a list that a server gives in pages. Not thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_POLL_PAGES_H_
#define EDGEROAM_AGENT_FEEDS_POLL_PAGES_H_

#include <functional>
#include <string>
#include <string_view>

#include "feeds/http/feed_client.h"
#include "handover/mapping.h"

namespace edgeroam::agent {

struct Paging {
  // From a feed's `pages`, which may be null. Throws InputError, naming the field.
  static Paging FromJson(const Json& json);

  std::string parameter;      // of the query, for a page's number, an offset or a cursor
  int64_t first = 1;          // its value for the first page
  bool counts_items = false;  // it is an offset
  handover::FieldPath
      next;  // where a page has the next one's address or, with a parameter, its cursor
};

// Calls `visit` with the text of each item of the list under `items`. Without any paging it follows
// the Link headers. Throws std::runtime_error.
void ForEachListed(FeedClient& client, const std::string& url, const Paging& paging,
                   const handover::FieldPath& items, const std::stop_token& stop,
                   const std::function<void(std::string_view)>& visit);

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_POLL_PAGES_H_
