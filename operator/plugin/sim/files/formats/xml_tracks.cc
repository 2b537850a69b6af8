#include "sim/files/formats/xml_tracks.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "base/timestamp.h"
#include "sim/files/document.h"
#include "sim/files/formats/xml.h"

namespace edgeroam::sim {
namespace {

// Seconds, or [D:]HH:MM:SS as --human-readable-time writes them.
std::optional<Time> SumoTime(std::string_view text) {
  const std::vector<std::string> parts = Split(text, ':');
  double seconds = 0;
  for (size_t i = 0; i < parts.size(); ++i) {
    const std::optional<double> part = ParseNumber(parts[i]);
    if (!part) return std::nullopt;
    seconds = (seconds * (parts.size() - i == 3 ? 24 : 60)) + *part;
  }
  return FromUnixTime(seconds);
}

class TrackReader : public XmlWalker {
 public:
  TrackReader(std::string user, bool one_user, TraceBuilder& builder)
      : XmlWalker(builder.file()),
        default_user_(std::move(user)),
        one_user_(one_user),
        builder_(builder) {}

 private:
  struct Point {
    std::optional<double> latitude;
    std::optional<double> longitude;
    int line = 0;
  };

  void Open(const std::string& name) override {
    if (IsRoot() && name != "gpx" && name != "fcd-export") {
      Fail(fmt::format("expected GPX or SUMO's fcd-export, not <{}>", Excerpt(name)));
    }
    if (name == "trk") user_ = default_user_;
    if (name == "trkpt") {
      point_ = {.latitude = Number("lat"), .longitude = Number("lon"), .line = Line()};
      time_.reset();
    }
    if (name == "timestep") {
      time_ = SumoTime(Attribute("time"));
      if (!time_) Fail("the timestep's time must be seconds");
    }
    if (time_ && IsIn("timestep") && (name == "vehicle" || name == "person")) {
      AddVehicle(*time_);
    }
  }

  void Close(const std::string& name, std::string_view content) override {
    if (name == "name" && IsIn("trk") && !one_user_ && !content.empty()) user_ = content;
    if (name == "time" && IsIn("trkpt")) {
      time_ = ParseTimestamp(content);
      if (!time_) {
        Fail(fmt::format("time must be like 2008-05-31T08:00:00Z, not \"{}\"", Excerpt(content)));
      }
    }
    if (name == "trkpt" && time_) {
      builder_.AddFix(*time_, user_.empty() ? default_user_ : user_, point_.latitude,
                      point_.longitude, point_.line);
    }
    if (name == "trkpt" && !time_) {
      builder_.notes().Skip("points without a time", builder_.file(), point_.line);
    }
    if (name == "wpt" || name == "rtept") {
      builder_.notes().Skip("points that are on no track", builder_.file(), Line());
    }
  }

  void AddVehicle(Time time) {
    const std::optional<double> x = Number("x");
    const std::optional<double> y = Number("y");
    if (std::abs(x.value_or(0)) > 180 || std::abs(y.value_or(0)) > 90) {
      Fail(
          "x and y are metres, which say nothing of where the network is; run SUMO with "
          "--fcd-output.geo");
    }
    const std::string id(Attribute("id"));
    if (id.empty()) Fail("id is empty");
    builder_.AddFix(time, id, y, x, Line());
  }

  std::optional<double> Number(std::string_view name) const {
    std::string text(Attribute(name));
    std::ranges::replace(text, ',', '.');
    const std::optional<double> number = ParseNumber(text);
    if (!number && !text.empty()) {
      Fail(fmt::format("{} must be a number, not \"{}\"", name, Excerpt(text)));
    }
    return number;
  }

  const std::string default_user_;
  const bool one_user_;
  TraceBuilder& builder_;
  std::string user_;
  std::optional<Time> time_;
  Point point_;
};

}  // namespace

void ReadXmlTracks(std::string_view text, const std::string& user, bool one_user,
                   TraceBuilder& builder) {
  TrackReader(user, one_user, builder).Walk(text);
}

}  // namespace edgeroam::sim
