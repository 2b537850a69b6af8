#include "feeds/kinds.h"

#include "feeds/free5gc/free5gc.h"
#include "feeds/mqtt/mqtt.h"
#include "feeds/open5gs/open5gs.h"
#include "feeds/poll/poll.h"
#include "feeds/radius/radius.h"
#include "feeds/subscriptions/apis.h"

namespace edgeroam::agent {

std::map<std::string, FeedKind> FeedKinds() {
  return {{"", ListeningKind()},
          {"amf", SubscribingKind(MakeAmf)},
          {"free5gc", Free5gcKind()},
          {"mec012", SubscribingKind(MakeMec012)},
          {"mec013", SubscribingKind(MakeMec013)},
          {"mqtt", MqttKind()},
          {"nef", SubscribingKind(MakeNef)},
          {"open5gs", Open5gsKind()},
          {"poll", PollKind()},
          {"radius", RadiusKind()},
          {"trafficInfluence", SteeringKind()}};
}

}  // namespace edgeroam::agent
