// Traces in every format that is read. docs/files.md lists them.

#ifndef EDGEROAM_SIM_FILES_TRACE_FILE_H_
#define EDGEROAM_SIM_FILES_TRACE_FILE_H_

#include <string>

#include "sim/files/columns.h"
#include "sim/files/notes.h"
#include "sim/trace.h"

namespace edgeroam::sim {

// `path` is a file, or a folder of them. The format is told from the content, and rows may be in
// any order. A GPS trace has yet to be given its cells by Locate. Throws InputError.
Trace ReadTrace(const std::string& path, const Layout& layout, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TRACE_FILE_H_
