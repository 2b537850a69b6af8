#include "feeds/poll/listing_reader.h"

#include <nlohmann/json.hpp>

namespace edgeroam::agent {

ListingReader::ListingReader(const SourceContext& context, std::string part, Settings settings)
    : feed_(context.feed),
      health_(context.health),
      part_(std::move(part)),
      settings_(std::move(settings)),
      client_(feed_, context.metrics, settings_.url, /*http2=*/false,
              AuthorizerFor(feed_, context.clock, /*http2=*/false)) {}

bool ListingReader::Read(const std::stop_token& stop, std::vector<handover::Omission>& omissions,
                         const std::function<void(const handover::Report&)>& visit) {
  std::erase_if(items_, [](const auto& entry) { return !entry.second.listed; });
  for (auto& [hash, item] : items_) item.listed = false;
  try {
    ForEachListed(client_, settings_.url, settings_.paging, settings_.items, stop,
                  [&](std::string_view text) {
                    const auto [entry, is_new] =
                        items_.try_emplace(std::hash<std::string_view>()(text));
                    Item& item = entry->second;
                    if (is_new) item = Parse(text, omissions);
                    item.listed = true;
                    if (item.report) visit(*item.report);
                  });
  } catch (const std::runtime_error& error) {
    if (!stop.stop_requested()) health_.SetProblem(part_, part_ + ": " + error.what());
    return false;
  }
  health_.SetProblem(part_, "");
  return true;
}

ListingReader::Item ListingReader::Parse(std::string_view text,
                                         std::vector<handover::Omission>& omissions) const {
  using Kind = handover::Report::Kind;
  handover::Notification one;
  one.Add("an item", [&] { return settings_.read(handover::ParseUntrusted(text), feed_.dialect); });
  if (!one.reports.empty() && one.reports.front().kind == Kind::kLeft) return {};
  omissions.insert(omissions.end(), one.omissions.begin(), one.omissions.end());
  if (one.reports.empty() || one.reports.front().identities.empty()) return {};
  one.reports.front().kind = Kind::kSnapshot;
  return {.report = std::move(one.reports.front())};
}

}  // namespace edgeroam::agent
