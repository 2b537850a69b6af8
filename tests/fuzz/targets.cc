// A libFuzzer target for each parser of ours, chosen by $FUZZ_TARGET. Each has a seed of its name
// in seeds/. Any input may be refused with an InputError; anything else that goes wrong is a bug.

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "api/assignment.h"
#include "base/log.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "feeds/radius/authenticator.h"
#include "feeds/radius/visits.h"
#include "feeds/settings.h"
#include "handover/identity.h"
#include "handover/mapping.h"
#include "handover/notification.h"
#include "kube/base64.h"
#include "relay/datagram.h"
#include "replica/record.h"
#include "sim/files/subscribers.h"
#include "sim/files/towers.h"
#include "sim/files/trace_file.h"
#include "tree/receive.h"
#include "tree/walk.h"
#include "uplink/spool.h"

namespace edgeroam {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

class InputFile {
 public:
  explicit InputFile(const std::string& bytes) { std::ofstream(path_, std::ios::binary) << bytes; }
  ~InputFile() { unlink(path_.c_str()); }

  const std::string& path() const { return path_; }

 private:
  const std::string path_ =
      std::filesystem::temp_directory_path() / ("edgeroam-fuzz." + std::to_string(getpid()));
};

void Events(const std::string& bytes) {
  for (const auto& [event, error] : handover::ParseEvents(bytes)) {
    if (!error.empty()) continue;
    Require(handover::ParseEvents(handover::FormatEvent(event)).at(0).event == event);
    Require(handover::Bare(handover::Bare(event.user)) == handover::Bare(event.user));
  }
}

// Whatever an agent takes, the operator can read.
void RequireForwardable(const handover::Notification& notification) {
  for (const handover::Report& report : notification.reports) {
    for (const handover::Event& event : handover::EventsOf(report, Time())) {
      Require(handover::ParseEvents(handover::FormatEvent(event)).size() == 1);
    }
  }
}

void Notifications(const std::string& bytes) {
  for (const bool decimal : {false, true}) {
    const handover::Notification notification = handover::Decode(bytes, {.decimal = decimal});
    Require(!notification.reports.empty() || !notification.omissions.empty());
    RequireForwardable(notification);
  }
}

// The first line is a feed's `map`, and the rest a payload.
void Mappings(const std::string& bytes) {
  const size_t end = std::min(bytes.find('\n'), bytes.size());
  const auto mapping = handover::Mapping::FromJson(handover::ParseUntrusted(bytes.substr(0, end)));
  RequireForwardable(mapping.Decode(bytes.substr(end), {}, "fleet/tram-7/position"));
}

// What is cut out of JSON is what a parser finds there.
void Listings(const std::string& bytes) {
  const std::vector<std::string> path{"result", "items"};
  const std::optional<handover::Listing> listing = handover::CutList(bytes, path);
  const Json whole = handover::ParseUntrusted(bytes);
  // Of two equal keys a parser takes the last, and an escape can hide that they are.
  const auto is_repeated = [&](const char* key) { return bytes.find(key) != bytes.rfind(key); };
  if (is_repeated("result") || is_repeated("items") || bytes.find("\\u") != std::string::npos) {
    return;
  }
  const Json& list = At(whole, {"result", "items"});
  Require(listing.has_value() == list.is_array());
  if (!listing) return;
  Require(At(Json::parse(listing->outline), {"result", "items"}) == Json::array());
  Require(listing->items.size() == list.size());
  for (size_t i = 0; i < list.size(); ++i) Require(Json::parse(listing->items[i]) == list[i]);
}

// Packets follow each other, so that their order matters too.
void Accountings(const std::string& bytes) {
  agent::Visits visits;
  Time now = Time() + std::chrono::seconds(1'767'268'800);
  for (std::string_view rest = bytes; !rest.empty(); now += std::chrono::seconds(1)) {
    const std::string_view one = handover::Accounting::PacketIn(rest);
    rest.remove_prefix(one.size());
    const auto packet = handover::Accounting::Parse(one);
    agent::IsAuthentic(one, "secret");
    Require(agent::ResponseTo(one, packet.proxy_states, "secret").size() <= one.size());
    handover::Report report = packet.ToReport({});
    if (report.identities.empty() || !visits.Place(packet, report, now)) continue;
    Require(report.since <= report.time && report.time <= now);
    RequireForwardable({.reports = {report}});
  }
}

void MacAddresses(const std::string& bytes) {
  if (const auto mac = handover::ParseMac(bytes)) {
    Require(mac->size() == 12 && handover::ParseMac(*mac) == mac && handover::Bare(bytes) == *mac);
  }
  for (const std::string& name : handover::LooseNamesOf(bytes)) {
    Require(handover::ParseMac(name.substr(0, 12)).has_value());
  }
}

void Timestamps(const std::string& bytes) {
  if (const auto time = ParseTimestamp(bytes)) {
    Require(ParseTimestamp(FormatMicroTimestamp(*time)) == time);
  }
}

void Quantities(const std::string& bytes) {
  if (const auto amount = kube::Quantity::Parse(bytes)) {
    Require(kube::Quantity::Parse(amount->ToString()) == amount);
  }
}

void Selectors(const std::string& bytes) {
  kube::Selector::Parse(bytes).Matches({{"region", "west"}});
}

void Base64(const std::string& bytes) {
  kube::DecodeBase64(bytes);
  Require(kube::DecodeBase64(kube::EncodeBase64(bytes)) == bytes);
}

// Tenants can write this annotation on their own workloads.
void Assignments(const std::string& bytes) {
  handover::ParseUntrusted(bytes);
  const api::Assignment assignment = api::Assignment::Parse("ns", bytes);
  Require(api::InstanceId::FromKey(assignment.instance.key()).ns == "ns");
  Require(api::Assignment::Parse("ns", assignment.Serialize()).Serialize() ==
          assignment.Serialize());
}

void Positions(const std::string& bytes) { replica::DecodeRecords(bytes); }

// This also covers our conversion of YAML.
void Feeds(const std::string& bytes) { agent::ParseFeeds(bytes, "feeds", "secrets"); }

// This also covers encodings, gzip and CSV.
void Traces(const std::string& bytes) {
  sim::Notes notes;
  Require(!sim::ReadTrace(InputFile(bytes).path(), {}, notes).sightings.empty());
}

// This also covers workbooks, GeoJSON and KML.
void Towers(const std::string& bytes) {
  sim::Notes notes;
  const sim::Document document = sim::ReadDocument(InputFile(bytes).path(), notes);
  Require(!sim::ParseTowers(document, {}, notes).sites.empty());
}

void Subscribers(const std::string& bytes) {
  sim::Notes notes;
  sim::ReadSubscribers({.name = "subscribers", .text = bytes}, {}, notes);
}

void Spools(const std::string& bytes) {
  const auto all_known = [](const std::vector<std::string>& names) {
    return std::vector(names.size(), true);
  };
  Require(agent::Spool(InputFile(bytes).path(), 100, all_known).unsent() <= 100);
}

void Datagrams(const std::string& bytes) {
  const std::optional<agent::Datagram> datagram = agent::Datagram::Decode(bytes);
  if (!datagram) return;
  const std::string again = datagram->Encode();
  Require(agent::Datagram::Decode(again).value_or(agent::Datagram()).Encode() == again);
}

// The directory's parent has one other entry, which no stream may change or link to.
void Directories(const std::string& bytes) {
  namespace fs = std::filesystem;
  const fs::path parent =
      fs::temp_directory_path() / ("edgeroam-fuzz-tree." + std::to_string(getpid()));
  fs::create_directories(parent / "directory");
  std::ofstream(parent / "outside") << "kept";
  const fs::perms mode = fs::status(parent / "outside").permissions();
  const launcher::Fd directory(open((parent / "directory").c_str(), O_DIRECTORY));
  try {
    std::string_view rest = bytes;
    launcher::StreamReader stream([&](std::span<char> into) {
      const size_t size = rest.copy(into.data(), into.size());
      rest.remove_prefix(size);
      return size;
    });
    launcher::Receive(stream, directory.get(), launcher::TopAttributes::kLeave);
  } catch (const std::runtime_error& error) {
    Require(std::string_view(error.what()).find('\n') == std::string_view::npos);
  }
  Require(std::distance(fs::directory_iterator(parent), {}) == 2);
  Require(ReadFile(parent / "outside") == "kept" && fs::hard_link_count(parent / "outside") == 1);
  Require(fs::status(parent / "outside").permissions() == mode);
  launcher::EmptyFolder(directory.get());
  Require(fs::is_empty(parent / "directory"));
  fs::remove_all(parent);
}

auto ChosenTarget() {
  log::Configure({.level = "off"});
  const std::map<std::string, void (*)(const std::string&)> targets{{"assignment", Assignments},
                                                                    {"base64", Base64},
                                                                    {"datagram", Datagrams},
                                                                    {"directory", Directories},
                                                                    {"events", Events},
                                                                    {"feeds", Feeds},
                                                                    {"notification", Notifications},
                                                                    {"listing", Listings},
                                                                    {"mac", MacAddresses},
                                                                    {"mapping", Mappings},
                                                                    {"open5gs", Notifications},
                                                                    {"trackers", Notifications},
                                                                    {"radius", Accountings},
                                                                    {"route", Events},
                                                                    {"positions", Positions},
                                                                    {"quantity", Quantities},
                                                                    {"selector", Selectors},
                                                                    {"spool", Spools},
                                                                    {"timestamp", Timestamps},
                                                                    {"trace", Traces},
                                                                    {"gps", Traces},
                                                                    {"gpx", Traces},
                                                                    {"rome", Traces},
                                                                    {"towers", Towers},
                                                                    {"geojson", Towers},
                                                                    {"kml", Towers},
                                                                    {"workbook", Towers},
                                                                    {"subscribers", Subscribers}};
  return targets.at(GetEnv("FUZZ_TARGET"));
}

}  // namespace
}  // namespace edgeroam

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const auto kTarget = edgeroam::ChosenTarget();
  try {
    kTarget(std::string(data, data + size));
  } catch (const edgeroam::InputError&) {
    return 0;
  }
  return 0;
}
