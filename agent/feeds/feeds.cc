#include "feeds/feeds.h"

#include <fmt/core.h>

#include "base/log.h"
#include "base/text.h"
#include "kube/http.h"
#include "node/files.h"

namespace edgeroam::agent {
namespace {

std::string CallbackOf(const Feed& feed, const std::string& address,
                       const std::string& token_file) {
  const std::string own_url = "http://" + HostAndPort(address, port::kFeeds);
  return fmt::format("{}/feeds/{}/{}", feed.callback_url.empty() ? own_url : feed.callback_url,
                     feed.name, kube::UrlEncode(FirstLineOf(token_file)));
}

std::list<RunningFeed> JoinFeeds(Clock& clock, const NodeCache& cache, Metrics& metrics,
                                 Forwarder& forwarder, const Feeds::Options& options) {
  std::list<RunningFeed> feeds;
  for (const Feed& settings : options.feeds) {
    RunningFeed& running = feeds.emplace_back(settings, clock, metrics, forwarder);
    const SourceContext context{.clock = clock,
                                .cache = cache,
                                .metrics = metrics,
                                .feed = running.feed,
                                .health = running.health,
                                .intake = running.intake,
                                .data_directory = options.data_directory,
                                .address = options.address,
                                .callback = std::bind_front(CallbackOf, std::cref(running.feed),
                                                            options.address, options.token_file)};
    for (const SourceMaker& make : settings.sources) running.sources.push_back(make(context));
  }
  return feeds;
}

// What a source has not foreseen must not end the agent, and every other feed with it.
void KeepRunning(FeedSource& source, FeedHealth& health, Clock& clock,
                 const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    try {
      source.Run(stop);
    } catch (const std::exception& error) {
      health.SetProblem("source", log::WithoutNames(error.what()));
      clock.Sleep(std::chrono::seconds(5), stop);
      health.SetProblem("source", "");
    }
  }
}

}  // namespace

std::vector<Feed> LoadFeeds(const std::string& file, const std::string& secrets) {
  return ParseFeeds(file.empty() ? "" : ReadFile(file), file, secrets);
}

Feeds::Feeds(Clock& clock, const NodeCache& cache, Metrics& metrics, Forwarder& forwarder,
             const Options& options)
    : feeds_(JoinFeeds(clock, cache, metrics, forwarder, options)),
      receiver_(feeds_, metrics, options.token_file) {
  for (RunningFeed& running : feeds_) {
    for (const auto& source : running.sources) {
      threads_.emplace_back(std::bind_front(KeepRunning, std::ref(*source),
                                            std::ref(running.health), std::ref(clock)));
    }
  }
  threads_.emplace_back([this, &clock](const std::stop_token& stop) {
    while (clock.Sleep(std::chrono::milliseconds(500), stop)) {
      for (RunningFeed& running : feeds_) running.health.Publish();
    }
  });
}

Feeds::~Feeds() {
  for (std::jthread& thread : threads_) thread.request_stop();
}

}  // namespace edgeroam::agent
