#include "feeds/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/yaml.h"
#include "feeds/kinds.h"
#include "feeds/setting_fields.h"
#include "kube/object.h"
#include "node/files.h"

namespace edgeroam::agent {
namespace {

constexpr std::string_view kFieldsOfAll =
    "name api radix network secret admit silenceSeconds heartbeatSeconds maxFixAgeSeconds "
    "maxAccuracyMeters ";

HttpSettings ReadHttpSettings(const Json& json) {
  HttpSettings http{.redirect_origins = StringsAt(json, {"redirectOrigins"}),
                    .token_header = StringAt(json, {"tokenHeader"}),
                    .token_url = UrlAt(json, "tokenUrl"),
                    .token_parameters = StringMapAt(json, {"tokenParameters"})};
  if (json.contains("http2")) http.http2 = BoolAt(json, {"http2"});
  if (std::ranges::any_of(http.token_header, [](char c) { return c <= ' ' || c == ':'; })) {
    throw InputError("tokenHeader: expected the name of a header");
  }
  return http;
}

Feed ReadFeed(const Json& json, const std::string& secrets) {
  const FeedKind kind = ChoiceAt(json, "api", FeedKinds());
  CheckFields(json, std::string(kFieldsOfAll) + kind.fields);
  Feed feed{.name = StringAt(json, {"name"})};
  if (kube::ToDnsLabel(feed.name) != feed.name) {
    throw InputError("name: expected lower-case letters, digits and dashes, with a letter first");
  }
  feed.dialect.decimal =
      ChoiceAt<bool>(json, "radix", {{"", false}, {"hex", false}, {"decimal", true}});
  if (const std::string network = StringAt(json, {"network"}); !network.empty()) {
    feed.dialect.network = handover::ParseNetwork(network).value_or("");
    if (feed.dialect.network.empty()) throw InputError("network: expected MCC-MNC, such as 001-01");
  }
  handover::FixLimits& limits = feed.fix_limits;
  limits.oldest = SecondsAt(json, "maxFixAgeSeconds", limits.oldest, 1);
  limits.worst_accuracy = NumberAt(json, {"maxAccuracyMeters"}, limits.worst_accuracy);
  if (limits.worst_accuracy <= 0) throw InputError("maxAccuracyMeters: must be more than 0");
  feed.admits = !At(json, {"admit"}).is_null();
  feed.heartbeat = SecondsAt(json, "heartbeatSeconds", feed.heartbeat, 1);
  feed.silence = SecondsAt(json, "silenceSeconds", std::max(feed.silence, 2 * feed.heartbeat), 1);
  feed.site = StringAt(json, {"site"});
  feed.callback_url = UrlAt(json, "callbackUrl");
  if (!StringAt(json, {"secret"}).empty()) feed.secret_directory = secrets + "/" + feed.name;
  feed.http = ReadHttpSettings(json);
  kind.read(json, feed);
  return feed;
}

}  // namespace

std::string Feed::Secret(const std::string& key) const {
  return secret_directory.empty() ? ""
                                  : std::string(Trim(ReadIfPresent(secret_directory + "/" + key)));
}

std::vector<Feed> ParseFeeds(const std::string& text, const std::string& file,
                             const std::string& secrets) {
  std::vector<Feed> feeds;
  const auto has = [&](const std::string& name) {
    return std::ranges::find(feeds, name, &Feed::name) != feeds.end();
  };
  for (const Json& list : ParseYaml(text, file)) {
    if (!list.is_array()) throw InputError(file + ": expected a list of feeds");
    for (const Json& json : list) {
      try {
        Feed feed = ReadFeed(json, secrets);
        if (has(feed.name)) throw InputError("name: another feed has it");
        feeds.push_back(std::move(feed));
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: feed {}: {}", file, feeds.size() + 1, error.what()));
      }
    }
  }
  if (!has("default")) feeds.push_back({.name = "default", .declared = false});
  return feeds;
}

}  // namespace edgeroam::agent
