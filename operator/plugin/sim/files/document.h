// A file as text that the readers know, whatever it was saved as.

#ifndef EDGEROAM_SIM_FILES_DOCUMENT_H_
#define EDGEROAM_SIM_FILES_DOCUMENT_H_

#include <string>
#include <string_view>

#include "sim/files/notes.h"

namespace edgeroam::sim {

struct Document {
  std::string name;  // for messages, which add a colon and a line
  std::string text;
  int first_line = 1;
};

// A workbook, GeoJSON, JSON records and KML become CSV, and a zip of one file becomes that file.
// Other text stays as it is. Throws InputError, which names a known format that is not read.
Document ReadDocument(const std::string& path, Notes& notes);

// As much of a value as belongs in a message.
std::string Excerpt(std::string_view text);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_DOCUMENT_H_
