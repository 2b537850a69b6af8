// Lists of towers.

#ifndef EDGEROAM_SIM_FILES_TOWERS_H_
#define EDGEROAM_SIM_FILES_TOWERS_H_

#include <string>
#include <vector>

#include "sim/files/document.h"
#include "sim/network.h"

namespace edgeroam::sim {

// Reads a table with the columns cell, lat, lon and, optionally, capacity, where each tower becomes
// a site that fronts its own cell. Or an OpenCelliD export, where each base station does, and cells
// are named as agents name them. `columns` are the arguments of --site-column. Throws InputError.
Network ParseTowers(const Document& document, const std::vector<std::string>& columns,
                    Notes& notes);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TOWERS_H_
