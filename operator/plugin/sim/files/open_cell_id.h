// OpenCelliD's exports.

#ifndef EDGEROAM_SIM_FILES_OPEN_CELL_ID_H_
#define EDGEROAM_SIM_FILES_OPEN_CELL_ID_H_

#include <optional>

#include "sim/files/document.h"
#include "sim/network.h"

namespace edgeroam::sim {

// Nothing if the text is not one. Throws InputError.
std::optional<Network> ParseOpenCellId(const Document& document, Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_OPEN_CELL_ID_H_
