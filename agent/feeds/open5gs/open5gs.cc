#include "feeds/open5gs/open5gs.h"

#include <array>
#include <list>
#include <nlohmann/json.hpp>
#include <unordered_map>

#include "feeds/poll/listing_reader.h"
#include "feeds/poll/poller.h"
#include "feeds/setting_fields.h"
#include "handover/formats/format.h"

namespace edgeroam::agent {
namespace {

struct Open5gsSettings {
  std::string url;  // an AMF's or an MME's
  std::string mme_url;
  std::string smf_url;
  Duration period;
};

class Open5gsPoller final : public Poller {
 public:
  Open5gsPoller(const SourceContext& context, const Open5gsSettings& settings)
      : Poller(context, settings.period) {
    cores_.emplace_back(context, "url", ListAt(settings.url, "/ue-info"));
    if (!settings.mme_url.empty()) {
      cores_.emplace_back(context, "mmeUrl", ListAt(settings.mme_url, "/ue-info"));
    }
    if (!settings.smf_url.empty()) {
      smf_.emplace(context, "smfUrl", ListAt(settings.smf_url, "/pdu-info"));
    }
  }

 protected:
  bool Read(const std::stop_token& stop, std::vector<handover::Omission>& omissions,
            const std::function<void(const handover::Report&)>& visit) override {
    size_t failed = 0;
    for (size_t core = 0; ListingReader& reader : cores_) {
      if (!reader.Read(stop, omissions, std::bind_front(&Open5gsPoller::See, this, core++))) {
        ++failed;
      }
    }
    if (smf_) {
      smf_->Read(stop, omissions, [&](const handover::Report& session) {
        const auto user = users_.find(session.identities.front());
        if (user != users_.end()) user->second.report.addresses = session.addresses;
      });
    }
    // A user may slip between two pages when another leaves, so one absence forgets nothing.
    std::erase_if(users_, [](const auto& entry) { return entry.second.absences > kMostAbsences; });
    for (auto& [supi, user] : users_) {
      if (user.absences++ == 0 && user.report.has_news()) visit(user.report);
    }
    return failed < cores_.size();
  }

 private:
  static constexpr int kMostAbsences = 5;

  struct User {
    handover::Report report;
    std::array<std::vector<std::string>, 2> cells;  // as each core last gave it
    int absences = 0;
  };

  static ListingReader::Settings ListAt(const std::string& url, const std::string& path) {
    return {.url = url.ends_with(path) ? url : url + path,
            .paging = {.parameter = "page", .first = 0},
            .items = handover::FieldPath("items"),
            .read = handover::ReadOpen5gsItem};
  }

  // An MME gives no cell for an idle user, which then stays where it was. Both cores may list one
  // that has passed from 5G to LTE, and then the one that has news is right.
  void See(size_t core, const handover::Report& report) {
    User& user = users_[report.identities.front()];
    user.absences = 0;
    user.report.kind = report.kind;
    if (user.report.identities.size() < report.identities.size()) {
      user.report.identities = report.identities;
    }
    if (user.cells.at(core) == report.cells) return;
    user.cells.at(core) = report.cells;
    if (!report.cells.empty()) user.report.cells = report.cells;
  }

  std::list<ListingReader> cores_;
  std::optional<ListingReader> smf_;
  std::unordered_map<std::string, User> users_;  // by SUPI
};

void ReadOpen5gsSettings(const Json& json, Feed& feed) {
  const Open5gsSettings settings{.url = RequiredUrlAt(json, "url"),
                                 .mme_url = UrlAt(json, "mmeUrl"),
                                 .smf_url = UrlAt(json, "smfUrl"),
                                 .period = PeriodAt(json, std::chrono::seconds(1))};
  feed.sources.emplace_back([settings](const SourceContext& context) {
    return std::make_unique<Open5gsPoller>(context, settings);
  });
}

}  // namespace

FeedKind Open5gsKind() {
  return {.fields = std::string("mmeUrl smfUrl periodSeconds") + kHttpFields,
          .read = ReadOpen5gsSettings};
}

}  // namespace edgeroam::agent
