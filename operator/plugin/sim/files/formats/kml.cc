#include "sim/files/formats/kml.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "sim/files/formats/features.h"
#include "sim/files/formats/xml.h"

namespace edgeroam::sim {
namespace {

class KmlReader : public XmlWalker {
 public:
  KmlReader(const std::string& path, Features& features) : XmlWalker(path), features_(features) {}

 private:
  void Open(const std::string& name) override {
    if (name == "Data" || name == "SimpleData") property_ = Attribute("name");
    if (name != "Placemark") return;
    properties_.clear();
    points_.clear();
    times_.clear();
  }

  void Close(const std::string& name, std::string_view content) override {
    if (name == "name" && IsIn("Placemark")) properties_.emplace_back(name, content);
    if (name == "SimpleData" || (name == "value" && IsIn("Data"))) {
      properties_.emplace_back(property_, content);
    }
    if (name == "when" || name == "begin") times_.emplace_back(content);
    if (name == "coord" || (name == "coordinates" && IsIn("Point"))) AddPoint(content);
    if (name != "Placemark") return;
    for (size_t i = 0; i < std::min(times_.size(), points_.size()); ++i) {
      points_[i].time = times_[i];
    }
    features_.Add(properties_, points_);
  }

  // The longitude comes first. A track separates by spaces, and may leave a position out.
  void AddPoint(std::string_view content) {
    std::vector<std::string> parts =
        Split(content, content.find(',') == std::string_view::npos ? ' ' : ',');
    std::erase(parts, "");
    parts.resize(2);
    points_.push_back({.latitude = parts[1], .longitude = parts[0]});
  }

  Features& features_;
  std::string property_;
  Features::Properties properties_;
  std::vector<Features::Point> points_;
  std::vector<std::string> times_;
};

}  // namespace

bool IsKml(std::string_view text) {
  return Trim(text).starts_with('<') &&
         Trim(text).substr(0, 4096).find("<kml") != std::string_view::npos;
}

Document ReadKml(std::string_view text, const std::string& path, Notes& notes) {
  Features features(path, text.size());
  KmlReader(path, features).Walk(text);
  return std::move(features).ToDocument(notes);
}

}  // namespace edgeroam::sim
