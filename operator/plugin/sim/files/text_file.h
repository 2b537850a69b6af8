// Text files as people save them.

#ifndef EDGEROAM_SIM_FILES_TEXT_FILE_H_
#define EDGEROAM_SIM_FILES_TEXT_FILE_H_

#include <string>

#include "sim/files/notes.h"

namespace edgeroam::sim {

// The file as UTF-8 with \n line ends, whether it is gzipped, has a byte-order mark, is UTF-16 or
// UTF-32, or ends its lines in another way. With `notes`, text that is not UTF-8 is taken
// as Windows-1252, and they say so. Throws InputError, naming the file.
std::string ReadTextFile(const std::string& path, Notes* notes = nullptr);
// Its two halves, for a file that may not be text.
std::string ReadBytes(const std::string& path);
std::string ToText(std::string bytes, const std::string& path, Notes* notes = nullptr);

// Throws InputError if a file of `packed` bytes has grown past a limit while it was unpacked.
void CheckSize(const std::string& path, size_t packed, size_t unpacked);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TEXT_FILE_H_
