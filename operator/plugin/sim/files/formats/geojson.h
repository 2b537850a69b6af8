// GeoJSON (RFC 7946), and plain JSON records in a list or one to a line.

#ifndef EDGEROAM_SIM_FILES_FORMATS_GEOJSON_H_
#define EDGEROAM_SIM_FILES_FORMATS_GEOJSON_H_

#include <string>
#include <string_view>

#include "sim/files/document.h"

namespace edgeroam::sim {

// Kubernetes objects are not.
bool IsJsonData(std::string_view text);
// Throws InputError.
Document ReadJsonData(std::string_view text, const std::string& path, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_GEOJSON_H_
