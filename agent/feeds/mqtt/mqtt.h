// `api: mqtt`: what OwnTracks and others publish to a broker.

#ifndef EDGEROAM_AGENT_FEEDS_MQTT_MQTT_H_
#define EDGEROAM_AGENT_FEEDS_MQTT_MQTT_H_

#include "feeds/kinds.h"

namespace edgeroam::agent {

FeedKind MqttKind();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_MQTT_MQTT_H_
