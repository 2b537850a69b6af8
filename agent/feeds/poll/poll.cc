#include "feeds/poll/poll.h"

#include <nlohmann/json.hpp>

#include "feeds/poll/listing_reader.h"
#include "feeds/poll/poller.h"
#include "feeds/setting_fields.h"

namespace edgeroam::agent {
namespace {

class ListPoller final : public Poller {
 public:
  ListPoller(const SourceContext& context, Duration period, const ListingReader::Settings& settings)
      : Poller(context, period), reader_(context, "url", settings) {}

 protected:
  bool Read(const std::stop_token& stop, std::vector<handover::Omission>& omissions,
            const std::function<void(const handover::Report&)>& visit) override {
    return reader_.Read(stop, omissions, visit);
  }

 private:
  ListingReader reader_;
};

void ReadPoll(const Json& json, Feed& feed) {
  RequiredUrlAt(json, "url");
  const auto mapping = handover::Mapping::FromJson(At(json, {"map"}));
  const ListingReader::Settings settings{
      .url = StringAt(json, {"url"}),  // To some servers, a slash at the end matters.
      .paging = Paging::FromJson(At(json, {"pages"})),
      .items = mapping.items,
      .read = [mapping](const Json& item, const handover::Dialect& dialect) {
        return mapping.Read(item, dialect);
      }};
  const Duration period = PeriodAt(json, std::chrono::seconds(2));
  feed.sources.emplace_back([=](const SourceContext& context) {
    return std::make_unique<ListPoller>(context, period, settings);
  });
}

}  // namespace

FeedKind PollKind() {
  return {.fields = std::string("periodSeconds pages map") + kHttpFields, .read = ReadPoll};
}

}  // namespace edgeroam::agent
