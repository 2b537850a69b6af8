#include "feeds/mqtt/mqtt.h"

#include <mosquitto.h>

#include <nlohmann/json.hpp>

#include "feeds/mqtt/connection.h"
#include "feeds/setting_fields.h"
#include "feeds/source.h"
#include "handover/mapping.h"
#include "handover/notification.h"

namespace edgeroam::agent {
namespace {

class MqttSubscriber final : public FeedSource {
 public:
  MqttSubscriber(SourceContext context, MqttConnection::Settings settings,
                 std::optional<handover::Mapping> mapping)
      : context_(std::move(context)),
        settings_(std::move(settings)),
        mapping_(std::move(mapping)) {}

  // The library's own loop gives up for good on some errors, such as a failed look-up of the name.
  void Run(const std::stop_token& stop) override {
    using namespace std::chrono_literals;
    for (Duration pause{}; context_.clock.Sleep(pause, stop);) {
      pause = 250ms;
      if (!context_.Leads()) continue;
      const Instant began = context_.clock.Monotonic();
      // Some brokers that have no MQTT 5 only hang up. Such a one's reason may be another, too.
      if (!Listen(/*version5=*/true, stop)) Listen(/*version5=*/false, stop);
      if (context_.clock.Monotonic() > began + 30s) failures_ = 0;
      pause = ExponentialBackoff(++failures_, 250ms, 10s);
    }
  }

 private:
  // Until the connection fails, or is no longer wanted. Returns false if the broker was reached,
  // and did not understand.
  bool Listen(bool version5, const std::stop_token& stop) {
    std::optional<MqttConnection> connection;
    try {
      connection.emplace(settings_, context_.feed, context_.clock, version5);
      while (!stop.stop_requested() && context_.Leads()) {
        handover::Notification batch;
        for (const MqttConnection::Message& message : connection->Receive()) Read(message, batch);
        if (connection->subscribed()) context_.health.SetProblem("broker", "");
        // The broker keeps the rest while the spool is full.
        if (!context_.intake.Deliver(batch, std::chrono::years(1), stop)) break;
      }
    } catch (const std::system_error& error) {
      context_.health.SetProblem("broker", error.what());
    } catch (const std::runtime_error& error) {
      if (version5 && connection && !connection->understood() && !has_version5_) return false;
      context_.health.SetProblem("broker", error.what());
    }
    has_version5_ = has_version5_ || (version5 && connection && connection->understood());
    return true;
  }

  void Read(const MqttConnection::Message& message, handover::Notification& batch) const {
    if (message.payload.size() > MqttConnection::kLargestMessage) {
      batch.Omit(handover::cause::kUnreadable, "a message is larger than 1 MiB");
      return;
    }
    const handover::Dialect& dialect = context_.feed.dialect;
    handover::Notification one =
        mapping_ ? mapping_->Decode(message.payload, dialect, message.topic)
                 : handover::Decode(message.payload, dialect, {.user = message.topic});
    // Without a time of its own, an old one would pass for news.
    std::erase_if(one.reports, [&](const handover::Report& report) {
      return message.seen_before && !report.time;
    });
    std::ranges::move(one.reports, std::back_inserter(batch.reports));
    std::ranges::move(one.omissions, std::back_inserter(batch.omissions));
  }

  const SourceContext context_;
  const MqttConnection::Settings settings_;
  const std::optional<handover::Mapping> mapping_;
  int failures_ = 0;
  bool has_version5_ = false;
};

void ReadMqtt(const Json& json, Feed& feed) {
  MqttConnection::Settings settings{
      .broker = Broker::FromUrl(StringAt(json, {"url"})),
      .client_id = StringAt(json, {"clientName"}, "edgeroam-" + feed.name),
      .topics = StringsAt(json, {"topics"})};
  if (settings.topics.empty()) settings.topics = {"owntracks/+/+"};
  for (const std::string& topic : settings.topics) {
    if (topic.empty() || mosquitto_sub_topic_check(topic.c_str()) != MOSQ_ERR_SUCCESS) {
      throw InputError("topics: expected filters such as fleet/+/position or fleet/#");
    }
  }
  std::optional<handover::Mapping> mapping;
  if (json.contains("map")) mapping = handover::Mapping::FromJson(json["map"]);
  feed.sources.emplace_back([=](const SourceContext& context) {
    return std::make_unique<MqttSubscriber>(context, settings, mapping);
  });
}

}  // namespace

FeedKind MqttKind() { return {.fields = "url site topics map clientName", .read = ReadMqtt}; }

}  // namespace edgeroam::agent
