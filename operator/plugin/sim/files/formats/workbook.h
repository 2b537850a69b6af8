// Excel's workbooks, which are ECMA-376 XML in a zip.

#ifndef EDGEROAM_SIM_FILES_FORMATS_WORKBOOK_H_
#define EDGEROAM_SIM_FILES_FORMATS_WORKBOOK_H_

#include <string>

#include "sim/files/document.h"
#include "sim/files/formats/zip.h"

namespace edgeroam::sim {

bool IsWorkbook(const Zip& zip);
// Of the sheets that are not hidden, the one with the most numbers. It has a line for each row and
// dates as RFC 3339. Throws InputError.
Document ReadWorkbook(const Zip& zip, const std::string& path, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_WORKBOOK_H_
