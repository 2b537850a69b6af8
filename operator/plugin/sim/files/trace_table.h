// Traces that are tables with a header, or whose columns the user has numbered.

#ifndef EDGEROAM_SIM_FILES_TRACE_TABLE_H_
#define EDGEROAM_SIM_FILES_TRACE_TABLE_H_

#include <string>

#include "sim/files/columns.h"
#include "sim/files/document.h"
#include "sim/files/trace_builder.h"

namespace edgeroam::sim {

// As opposed to a list of subscribers, which may have a time and a place too.
bool IsTraceTable(const Document& document, const Layout& layout);

// Whether the rows are T-Drive's: an id, a date and time, and two numbers, under no header.
bool IsTDrive(const Document& document);

// Without a column of users, all rows are `user`'s, and so are all trips `in_folder`. Throws
// NoHeader before it adds anything, and InputError.
void ReadTraceTable(const Document& document, const Layout& layout, const std::string& user,
                    bool in_folder, TraceBuilder& builder);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TRACE_TABLE_H_
