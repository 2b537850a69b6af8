// One connection to an MQTT broker, over libmosquitto. Not thread-safe.
//
// The session outlasts it, so the broker keeps what is published until this agent or the next
// connects. A message is acknowledged only when the caller says, and sent again if it never does.

#ifndef EDGEROAM_AGENT_FEEDS_MQTT_CONNECTION_H_
#define EDGEROAM_AGENT_FEEDS_MQTT_CONNECTION_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "feeds/settings.h"

struct mosquitto;
struct mosquitto_message;  // NOLINT(readability-identifier-naming): the library's name

namespace edgeroam::agent {

struct Broker {
  // From mqtt://HOST:PORT or mqtts://HOST:PORT. Throws InputError.
  static Broker FromUrl(const std::string& url);

  std::string host;
  int port = 0;
  bool tls = false;
};

class MqttConnection {
 public:
  static constexpr size_t kLargestMessage = 1 << 20;

  struct Settings {
    Broker broker;
    std::string client_id;
    std::vector<std::string> topics;
  };

  struct Message {
    std::string topic;
    std::string payload;
    bool seen_before = false;  // it is retained, and this session was given it when it began
  };

  // Begins to connect, in MQTT 5 or else 3.1.1. All of these throw std::runtime_error, with the
  // broker's own reason.
  MqttConnection(const Settings& settings, const Feed& feed, Clock& clock, bool version5);
  MqttConnection(const MqttConnection&) = delete;
  MqttConnection& operator=(const MqttConnection&) = delete;

  // Acknowledges all that the last call returned, and waits a moment for more.
  std::vector<Message> Receive();

  bool subscribed() const { return subscribed_; }
  // Whether the broker has answered in this version of the protocol, if only to refuse.
  bool understood() const { return understood_; }

 private:
  void SetCallbacks();
  void SetCredentials(const Feed& feed);
  void Connect();
  void OnConnect(int reason, int flags);
  void OnSubscribe(std::span<const int> grants);
  void OnMessage(const mosquitto_message& message);
  void Check(int result) const;

  const Settings& settings_;
  Clock& clock_;
  const bool version5_;
  const Instant deadline_;  // for subscribing
  const std::unique_ptr<mosquitto, void (*)(mosquitto*)> client_;
  bool understood_ = false;
  bool resumed_ = false;
  bool subscribed_ = false;
  bool has_more_ = false;
  size_t arrivals_ = 0;
  size_t bytes_ = 0;
  std::string failure_;
  std::vector<Message> messages_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_MQTT_CONNECTION_H_
