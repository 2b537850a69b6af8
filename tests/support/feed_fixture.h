// One feed of an agent, with a scripted server, and no operator to take its events. For one thread.

#ifndef EDGEROAM_TESTS_SUPPORT_FEED_FIXTURE_H_
#define EDGEROAM_TESTS_SUPPORT_FEED_FIXTURE_H_

#include <memory>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "base/text.h"
#include "feeds/running_feed.h"
#include "support/agent_fixture.h"
#include "support/fake_api_server.h"

namespace edgeroam::test {

inline Reply Answer(const std::string& yaml, int status = 200) {
  return {.status = status, .chunks = {Dump(Yaml(yaml))}};
}

class FeedTest : public AgentTest {
 protected:
  // `settings` are YAML, with URL for the server's.
  void Configure(std::string settings, std::vector<Reply> script) {
    server_ = std::make_unique<FakeApiServer>(std::move(script));
    for (size_t at = 0; (at = settings.find("URL")) != std::string::npos;) {
      settings.replace(at, 3, url());
    }
    feed_ = agent::ParseFeeds("[{name: f, " + settings + "}]", "feeds", scratch_.Path(".")).front();
    MakeSources();
  }

  // As a new process would.
  void MakeSources() {
    running_ = std::make_unique<agent::RunningFeed>(feed_, clock_, metrics_, forwarder_);
    for (const agent::SourceMaker& make : feed_.sources) {
      running_->sources.push_back(make({.clock = clock_,
                                        .cache = cache_,
                                        .metrics = metrics_,
                                        .feed = running_->feed,
                                        .health = running_->health,
                                        .intake = running_->intake,
                                        .data_directory = scratch_.Path("."),
                                        .address = "10.0.0.1",
                                        .callback = [] { return "http://agent/feeds/f/t"; }}));
    }
  }

  void WriteSecret(const StringMap& keys) {
    std::filesystem::create_directory(scratch_.Path("f"));
    for (const auto& [key, value] : keys) scratch_.Write("f/" + key, value);
  }

  std::string url() const { return server_->config().endpoint.url; }

  std::vector<std::string> Calls() const {
    std::vector<std::string> calls;
    for (const Seen& seen : server_->seen()) calls.push_back(seen.method + " " + seen.target);
    return calls;
  }

  Json Sent(size_t call, const std::string& pointer) const {
    return Json::parse(server_->seen().at(call).body).value(Json::json_pointer(pointer), Json());
  }

  // The events that the spool has taken since the last call, as "user cell address...".
  std::vector<std::string> Spooled() {
    const std::vector<std::string> lines =
        Split(Trim(ReadFile(scratch_.Path("spool.jsonl"))), '\n');
    std::vector<std::string> events;
    for (; lines_read_ < lines.size(); ++lines_read_) {
      handover::Event event = handover::ParseEvents(lines[lines_read_]).at(0).event;
      event.addresses.insert(event.addresses.begin(), {event.user, event.fix ? "fix" : event.cell});
      events.push_back(Join(event.addresses, " "));
    }
    return events;
  }

  std::string Status() const {
    const agent::FeedHealth::Status status = running_->health.status();
    return status.reason.empty() ? status.word : status.word + ": " + status.reason;
  }

  static constexpr size_t kSpoolUsers = 20'000;

  std::unique_ptr<FakeApiServer> server_;
  agent::Metrics metrics_;
  agent::OperatorClient operator_{
      {.certificate_file =
           scratch_.Write("tls.crt", "-----BEGIN CERTIFICATE-----\n-----END CERTIFICATE-----\n")}};
  agent::Forwarder forwarder_{clock_, cache_, metrics_, operator_, scratch_.Path("."), kSpoolUsers};
  agent::Feed feed_;
  std::unique_ptr<agent::RunningFeed> running_;
  size_t lines_read_ = 1;
};

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_FEED_FIXTURE_H_
