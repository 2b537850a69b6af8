// KML: placemarks that are points or timed tracks.

#ifndef EDGEROAM_SIM_FILES_FORMATS_KML_H_
#define EDGEROAM_SIM_FILES_FORMATS_KML_H_

#include <string>
#include <string_view>

#include "sim/files/document.h"

namespace edgeroam::sim {

bool IsKml(std::string_view text);
// Throws InputError.
Document ReadKml(std::string_view text, const std::string& path, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_KML_H_
