// Reads one server's list of users again and again. Most of its items stay as they were, and are
// not parsed a second time. Not thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_POLL_LISTING_READER_H_
#define EDGEROAM_AGENT_FEEDS_POLL_LISTING_READER_H_

#include <functional>
#include <string>
#include <unordered_map>

#include "feeds/poll/pages.h"
#include "feeds/source.h"

namespace edgeroam::agent {

class ListingReader {
 public:
  struct Settings {
    std::string url;
    Paging paging;
    handover::FieldPath items;
    std::function<handover::Report(const Json& item, const handover::Dialect&)>
        read;  // may throw InputError
  };

  // `part` names it in the feed's health.
  ListingReader(const SourceContext& context, std::string part, Settings settings);

  // Calls `visit` with the report of each user who is there, valid until the next Read. Adds what
  // is new among the other items to `omissions`. Returns false if the list could not be read whole.
  bool Read(const std::stop_token& stop, std::vector<handover::Omission>& omissions,
            const std::function<void(const handover::Report&)>& visit);

 private:
  struct Item {
    std::optional<handover::Report> report;
    bool listed = false;  // in the present round
  };

  Item Parse(std::string_view text, std::vector<handover::Omission>& omissions) const;

  const Feed& feed_;
  FeedHealth& health_;
  const std::string part_;
  const Settings settings_;
  FeedClient client_;
  std::unordered_map<size_t, Item> items_;  // by a hash of the text
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_POLL_LISTING_READER_H_
