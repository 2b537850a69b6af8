#include "feeds/mqtt/connection.h"

#include <fmt/core.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "base/text.h"

namespace edgeroam::agent {
namespace {

constexpr int kKeepAliveSeconds = 20;
constexpr uint32_t kSessionSeconds = 3600;
constexpr uint16_t kMostUnacknowledged = 10'000;
constexpr size_t kMessagesAtOnce = 1000;
constexpr size_t kBytesAtOnce = 4 << 20;

mosquitto* NewClient(const std::string& id, void* owner) {
  [[maybe_unused]] static const int kInitialised = mosquitto_lib_init();
  mosquitto* client = mosquitto_new(id.c_str(), /*clean_session=*/false, owner);
  if (!client) throw std::system_error(errno, std::generic_category(), "MQTT");
  return client;
}

bool Matches(const std::string& filter, const char* topic) {
  // A shared subscription has its group's name in front.
  const size_t start = filter.starts_with("$share/") ? filter.find('/', 7) + 1 : 0;
  bool matches = false;
  mosquitto_topic_matches_sub(filter.substr(start).c_str(), topic, &matches);
  return matches;
}

// Why a socket that was connecting has failed, or 0. The library may have taken its error already.
int ErrorOf(const pollfd& polled) {
  if ((polled.revents & (POLLHUP | POLLERR)) == 0) return 0;
  int error = 0;
  socklen_t size = sizeof error;
  getsockopt(polled.fd, SOL_SOCKET, SO_ERROR, &error, &size);
  char next = 0;
  if (recv(polled.fd, &next, 1, MSG_PEEK | MSG_DONTWAIT) > 0) return 0;  // It has said why.
  return error == 0 ? ECONNREFUSED : error;
}

MqttConnection& OwnerOf(void* pointer) { return *static_cast<MqttConnection*>(pointer); }

}  // namespace

Broker Broker::FromUrl(const std::string& url) {
  Broker broker{.tls = url.starts_with("mqtts://")};
  const bool is_mqtt = broker.tls || url.starts_with("mqtt://");
  broker.host = is_mqtt ? url.substr(url.find("//") + 2) : "";
  if (broker.host.ends_with('/')) broker.host.pop_back();
  double port = broker.tls ? 8883 : 1883;
  if (const size_t colon = broker.host.rfind(':');
      colon != std::string::npos && !broker.host.ends_with(']')) {
    port = ParseNumber(broker.host.substr(colon + 1)).value_or(0);
    broker.host.erase(colon);
  }
  std::erase_if(broker.host, [](char c) { return c == '[' || c == ']'; });
  if (broker.host.empty() || broker.host.find_first_of("/@ ") != std::string::npos || port < 1 ||
      port > 65535) {
    throw InputError("url: expected mqtt://HOST:PORT or mqtts://HOST:PORT");
  }
  broker.port = static_cast<int>(port);
  return broker;
}

MqttConnection::MqttConnection(const Settings& settings, const Feed& feed, Clock& clock,
                               bool version5)
    : settings_(settings),
      clock_(clock),
      version5_(version5),
      deadline_(clock.Monotonic() + std::chrono::seconds(10)),
      client_(NewClient(settings.client_id, this), mosquitto_destroy) {
  // The library then only queues an acknowledgement, and leaves the writing to us.
  mosquitto_threaded_set(client_.get(), true);
  mosquitto_int_option(client_.get(), MOSQ_OPT_TCP_NODELAY, 1);
  SetCallbacks();
  SetCredentials(feed);
  Connect();
}

std::vector<MqttConnection::Message> MqttConnection::Receive() {
  mosquitto* client = client_.get();
  if (!subscribed_ && clock_.Monotonic() > deadline_) {
    throw std::runtime_error("the broker does not answer");
  }
  Check(mosquitto_loop_misc(client));
  if (understood_) Check(mosquitto_loop_write(client, 1));
  pollfd waiting{.fd = mosquitto_socket(client), .events = POLLIN};
  if (mosquitto_want_write(client)) waiting.events |= POLLOUT;
  poll(&waiting, 1, has_more_ ? 0 : 200);
  if (!understood_) {
    // With TLS, the library takes a refused connection for one that is still being made.
    if (const int error = ErrorOf(waiting); error != 0) {
      throw std::system_error(error, std::generic_category(), "the broker");
    }
    if (waiting.revents == 0) return {};
    Check(mosquitto_loop_write(client, 1));
    if ((waiting.revents & POLLIN) == 0) clock_.Sleep(std::chrono::milliseconds(5), {});
  }

  // A call reads one packet, and does not say whether there was any.
  arrivals_ = bytes_ = 0;
  for (has_more_ = true; has_more_ && arrivals_ < kMessagesAtOnce && bytes_ < kBytesAtOnce;) {
    const size_t before = arrivals_;
    const int result = mosquitto_loop_read(client, 1);
    // What was sent with no promise of delivery will not come again.
    if (result != MOSQ_ERR_SUCCESS && !messages_.empty()) break;
    Check(result);
    has_more_ = arrivals_ > before;
  }
  return std::exchange(messages_, {});
}

void MqttConnection::SetCallbacks() {
  mosquitto* client = client_.get();
  mosquitto_connect_with_flags_callback_set(client,
                                            [](mosquitto*, void* self, int reason, int flags) {
                                              OwnerOf(self).OnConnect(reason, flags);
                                            });
  mosquitto_subscribe_callback_set(
      client, [](mosquitto*, void* self, int, int count, const int* grants) {
        OwnerOf(self).OnSubscribe({grants, static_cast<size_t>(count)});
      });
  mosquitto_message_callback_set(client,
                                 [](mosquitto*, void* self, const mosquitto_message* message) {
                                   OwnerOf(self).OnMessage(*message);
                                 });
  mosquitto_disconnect_callback_set(client, [](mosquitto*, void* self, int reason) {
    std::string& failure = OwnerOf(self).failure_;
    if (reason >= MQTT_RC_UNSPECIFIED && failure.empty()) {
      failure = fmt::format("the broker has disconnected: {}", mosquitto_reason_string(reason));
    }
  });
  // Only its log says what is wrong with a certificate.
  mosquitto_log_callback_set(client, [](mosquitto*, void* self, int level, const char* text) {
    std::string& failure = OwnerOf(self).failure_;
    if (level == MOSQ_LOG_ERR && failure.empty()) failure = text;
  });
}

void MqttConnection::SetCredentials(const Feed& feed) {
  if (const std::string name = feed.Secret("username"); !name.empty()) {
    Check(mosquitto_username_pw_set(client_.get(), name.c_str(), feed.Secret("password").c_str()));
  }
  if (!settings_.broker.tls) return;
  const auto path_of = [&](const std::string& key) {
    return feed.Secret(key).empty() ? "" : feed.secret_directory + "/" + key;
  };
  const auto or_null = [](const std::string& path) {
    return path.empty() ? nullptr : path.c_str();
  };
  const std::string authority = path_of("ca.crt");
  Check(mosquitto_tls_set(client_.get(), or_null(authority),
                          authority.empty() ? "/etc/ssl/certs" : nullptr,
                          or_null(path_of("tls.crt")), or_null(path_of("tls.key")), nullptr));
}

void MqttConnection::Connect() {
  mosquitto* client = client_.get();
  if (version5_) {
    mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
    mosquitto_property* properties = nullptr;
    mosquitto_property_add_int32(&properties, MQTT_PROP_SESSION_EXPIRY_INTERVAL, kSessionSeconds);
    mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, kLargestMessage);
    mosquitto_property_add_int16(&properties, MQTT_PROP_RECEIVE_MAXIMUM, kMostUnacknowledged);
    // Only the call that blocks takes properties. Without a host it keeps them, and does no more.
    mosquitto_connect_bind_v5(client, nullptr, 0, 0, nullptr, properties);
    mosquitto_property_free_all(&properties);
  }
  const Broker& broker = settings_.broker;
  Check(mosquitto_connect_async(client, broker.host.c_str(), broker.port, kKeepAliveSeconds));
}

void MqttConnection::OnConnect(int reason, int flags) {
  understood_ =
      reason != CONNACK_REFUSED_PROTOCOL_VERSION && reason != MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION;
  if (reason != 0) {
    failure_ = fmt::format("the broker answered: {}", version5_ ? mosquitto_reason_string(reason)
                                                                : mosquitto_connack_string(reason));
    return;
  }
  resumed_ = (flags & 1) != 0;
  std::vector<std::string> topics = settings_.topics;
  std::vector<char*> pointers;
  pointers.reserve(topics.size());
  for (std::string& topic : topics) pointers.push_back(topic.data());
  const int result =
      mosquitto_subscribe_multiple(client_.get(), nullptr, static_cast<int>(pointers.size()),
                                   pointers.data(), /*qos=*/1, 0, nullptr);
  if (result != MOSQ_ERR_SUCCESS) failure_ = fmt::format("topics: {}", mosquitto_strerror(result));
}

void MqttConnection::OnSubscribe(std::span<const int> grants) {
  const auto refused =
      std::ranges::find_if(grants, [](int grant) { return grant >= MQTT_RC_UNSPECIFIED; });
  subscribed_ = refused == grants.end();
  if (subscribed_) return;
  failure_ = fmt::format("the broker refuses topics[{}]: {}", refused - grants.begin(),
                         mosquitto_reason_string(*refused));
}

// The session may still have the topics of earlier settings.
void MqttConnection::OnMessage(const mosquitto_message& message) {
  ++arrivals_;
  const auto wants = [&](const std::string& filter) { return Matches(filter, message.topic); };
  // An empty one takes back a retained message.
  if (message.payloadlen == 0 || std::ranges::none_of(settings_.topics, wants)) return;
  const size_t size = std::min<size_t>(message.payloadlen, kLargestMessage + 1);
  bytes_ += size;
  messages_.push_back({.topic = message.topic,
                       .payload = {static_cast<const char*>(message.payload), size},
                       .seen_before = message.retain && resumed_});
}

void MqttConnection::Check(int result) const {
  if (!failure_.empty()) throw std::runtime_error(failure_);
  if (result != MOSQ_ERR_SUCCESS) {
    throw std::runtime_error(fmt::format("the broker: {}", mosquitto_strerror(result)));
  }
}

}  // namespace edgeroam::agent
