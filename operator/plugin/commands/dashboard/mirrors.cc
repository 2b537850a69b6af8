#include "commands/dashboard/mirrors.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "api/names.h"
#include "api/pod.h"
#include "base/text.h"
#include "commands/live/agent_metrics.h"
#include "kube/reflector.h"

namespace edgeroam::commands {
namespace {

using namespace std::chrono_literals;

class PageItemsSink final : public kube::Sink {
 public:
  PageItemsSink(const View& view, PageItems& items)
      : view_(view), kind_(view.type.plural), items_(items) {}

  void Put(const Json& object) override {
    Json item;
    try {
      item = view_.summarize(object);
    } catch (const InputError&) {
      item = nullptr;  // The operator reports on an object that cannot be read.
    }
    items_.Set(kind_, kube::Meta::FromJson(object).key(), item);
  }
  void Remove(const Json& object) override {
    items_.Set(kind_, kube::Meta::FromJson(object).key(), nullptr);
  }
  void Listed(const std::set<std::string>& keys, uint64_t /*version*/) override {
    items_.Keep(kind_, keys);
    items_.Set("hidden", kind_, nullptr);
  }
  void Reached(uint64_t /*version*/) override {}

  void Hide() {
    items_.Keep(kind_, {});
    items_.Set("hidden", kind_, true);
  }

 private:
  const View& view_;
  const std::string kind_;
  PageItems& items_;
};

bool Pause(Connection& cluster, Duration duration) {
  return cluster.client().clock().Sleep(duration, cluster.client().stop());
}

bool IsForbidden(const std::exception& error) {
  const auto* refusal = dynamic_cast<const kube::ApiError*>(&error);
  return refusal && refusal->status() == 403;
}

bool MayNotFollow(Connection& cluster, const std::string& collection) {
  try {
    cluster.client().Send({.path = collection + "?limit=1", .timeout = 3s});
    cluster.client().Send(
        {.path = collection + "?watch=true&timeoutSeconds=1&fieldSelector=metadata.name%3Dnone",
         .timeout = 3s});
    return false;
  } catch (const std::exception& error) {
    return IsForbidden(error);
  }
}

// As doctor judges them: most agents hear nothing of a feed that works.
size_t RankOf(std::string_view status) {
  constexpr std::array<std::string_view, 4> kTellingFirst = {"Failing", "Healthy", "Refusing",
                                                             "Silent"};
  return std::ranges::find(kTellingFirst, status) - kTellingFirst.begin();
}

void AddFeedsOf(const std::string& release, const std::string& metrics, Json& feeds) {
  Metrics parsed = ParseMetrics(metrics);
  for (const auto& [labels, one] : parsed["feed_status"]) {
    Json& feed = feeds[release + "/" + labels.at("feed")];
    if (feed.is_null() || RankOf(labels.at("status")) < RankOf(StringAt(feed, {"status"}))) {
      feed = {{"name", labels.at("feed")},
              {"status", labels.at("status")},
              {"reason", labels.at("reason")}};
    }
  }
}

Json AskAgents(Connection& cluster, const std::string& wanted) {
  Json feeds = Json::object();
  for (const Json& object : cluster.List(api::Pod::kType, wanted.substr(0, wanted.find('/')),
                                         std::string(api::label::kAgent))) {
    const auto pod = api::Pod::FromJson(object);
    const std::string release =
        kube::ObjectKey(pod.meta.ns, StringAt(object, {"metadata", "labels", api::label::kAgent}));
    if (!pod.ready || (wanted.find('/') != std::string::npos && release != wanted)) continue;
    try {
      const std::string path = api::Pod::kType.Path(pod.meta.ns, pod.meta.name + ":8080");
      AddFeedsOf(release, cluster.client().Send({.path = path + "/proxy/metrics", .timeout = 3s}),
                 feeds);
    } catch (const std::runtime_error& error) {
      if (IsForbidden(error) || cluster.client().stop().stop_requested()) throw;
      feeds[release] = {
          {"name", "agent on " + pod.node}, {"status", "Unknown"}, {"reason", error.what()}};
    }
  }
  return feeds;
}

}  // namespace

void MirrorView(Connection& cluster, const View& view, PageItems& items) {
  const std::string collection = view.type.Path(view.namespaced ? cluster.ns() : "");
  PageItemsSink sink(view, items);
  do {
    // Somebody is looking, so a watch is renewed and retried sooner than the operator's.
    kube::Reflector reflector(cluster.client(), collection, sink,
                              {.watch_lifetime = 10s, .patience = 3s});
    Duration pause = reflector.Step();
    while (pause == Duration() || !MayNotFollow(cluster, collection)) {
      if (!Pause(cluster, std::min<Duration>(pause, 1s))) return;
      pause = reflector.Step();
    }
    sink.Hide();
  } while (Pause(cluster, 10s));
}

void MirrorReachability(Connection& cluster, PageItems& items) {
  do {
    try {
      cluster.client().Send({.path = "/version", .timeout = 3s});
      items.Set("lost", "cluster", nullptr);
    } catch (const std::exception& error) {
      items.Set("lost", "cluster", error.what());
    }
  } while (Pause(cluster, 1s));
}

void MirrorFeeds(Connection& cluster, const std::string& release, PageItems& items) {
  do {
    Json feeds = Json::object();
    try {
      feeds = AskAgents(cluster, release);
      items.Set("hidden", "feeds", nullptr);
    } catch (const std::exception& error) {
      if (IsForbidden(error)) items.Set("hidden", "feeds", true);
      feeds[""] = {{"name", "all"},
                   {"status", "Unknown"},
                   {"reason", IsForbidden(error) ? "" : error.what()}};
    }
    std::set<std::string> keys;
    for (const auto& [key, feed] : feeds.items()) items.Set("feeds", *keys.insert(key).first, feed);
    items.Keep("feeds", keys);
  } while (Pause(cluster, 5s));
}

}  // namespace edgeroam::commands
