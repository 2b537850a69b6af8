// GPX, and the floating-car data of SUMO.

#ifndef EDGEROAM_SIM_FILES_FORMATS_XML_TRACKS_H_
#define EDGEROAM_SIM_FILES_FORMATS_XML_TRACKS_H_

#include <string>
#include <string_view>

#include "sim/files/trace_builder.h"

namespace edgeroam::sim {

// A GPX track belongs to `user` if it has no name, or if `one_user` is set. Throws InputError.
void ReadXmlTracks(std::string_view text, const std::string& user, bool one_user,
                   TraceBuilder& builder);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_XML_TRACKS_H_
