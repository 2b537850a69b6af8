// Collects things that have named properties and a position, as a table. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_FORMATS_FEATURES_H_
#define EDGEROAM_SIM_FILES_FORMATS_FEATURES_H_

#include <map>
#include <string>
#include <vector>

#include "sim/files/document.h"

namespace edgeroam::sim {

class Features {
 public:
  struct Point {
    std::string latitude;
    std::string longitude;
    std::string time;  // if it is part of a track
  };
  using Properties = std::vector<std::pair<std::string, std::string>>;

  // `size` is that of the file, which bounds what it may grow to.
  Features(std::string path, size_t size) : path_(std::move(path)), size_(size) {}

  // A row for each point, or one without a position. A point replaces properties of its meaning.
  // Throws InputError.
  void Add(const Properties& properties, const std::vector<Point>& points);
  // Where there are tracks, the other items are only markers along them, and are left out.
  Document ToDocument(Notes& notes) &&;

 private:
  void Set(const std::string& name, const std::string& value);

  const std::string path_;
  const size_t size_;
  std::vector<std::string> names_;
  std::map<std::string, size_t> positions_;  // by simple name
  std::vector<std::string> row_;
  std::string rows_;
  std::string track_rows_;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_FEATURES_H_
