// What phones and GPS trackers send.

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/formats/format.h"

namespace edgeroam::handover {
namespace {

// USER/DEVICE, from a topic such as owntracks/USER/DEVICE/event.
std::string DeviceOfTopic(std::string topic) {
  if (topic.ends_with("/event")) topic.erase(topic.rfind('/'));
  const std::vector<std::string> levels = Split(topic, '/');
  return levels.size() < 3 ? topic : Join(std::span(levels).last(2), "/");
}

// A broker vouches for the topic, and the body may say anything.
std::string OwnTracksUser(const Json& body, const Origin& origin) {
  const std::string topic = origin.user.empty() ? TextOf(At(body, {"topic"})) : origin.user;
  return topic.empty() ? TextOf(At(body, {"tid"})) : DeviceOfTopic(topic);
}

}  // namespace

bool ReadOwnTracks(const Json& body, Decoding& decoding) {
  const Json& type = At(body, {"_type"});
  if (!type.is_string()) return false;
  if (type == "encrypted") {
    decoding.result.Omit(cause::kMalformed,
                         "OwnTracks: the message is encrypted; remove the app's key, and use TLS");
  } else if (type != "location" && type != "transition") {
    // A waypoint has coordinates too, but the phone is not there.
    decoding.result.Omit(cause::kNoReports, "OwnTracks: the message is not a location");
  } else {
    decoding.result.Add("OwnTracks", [&] {
      Report report{.time = ReadTime(At(body, {"tst"})),
                    .fix = ReadFix(At(body, {"lat"}), At(body, {"lon"}), At(body, {"acc"}))};
      const std::string user = TextOf(OwnTracksUser(body, decoding.origin));
      if (!user.empty()) report.identities = {user};
      return report;
    });
  }
  return true;
}

// What its server forwards, and what its app sends from version 9 on.
bool ReadTraccar(const Json& body, Decoding& decoding) {
  const Json& position = At(body, {"position"});
  const Json& location = At(body, {"location"});
  if (body.contains("device_id") && location.contains("coords")) {
    decoding.result.Add("Traccar", [&] {
      return Report{.identities = TextsAt(body, {"device_id"}),
                    .time = ReadTime(At(location, {"timestamp"})),
                    .fix = ReadFix(location["coords"])};
    });
  } else if (!At(body, {"device"}).contains("uniqueId")) {
    return false;
  } else if (At(position, {"valid"}) == false || At(position, {"outdated"}) == true) {
    decoding.result.Omit(cause::kNoFix, "Traccar: the position is marked as invalid or outdated");
  } else {
    decoding.result.Add("Traccar", [&] {
      return Report{.identities = TextsAt(body["device"], {"uniqueId"}),
                    .time = ReadTime(At(position, {"fixTime"})),
                    .fix = ReadFix(position)};
    });
  }
  return true;
}

}  // namespace edgeroam::handover
