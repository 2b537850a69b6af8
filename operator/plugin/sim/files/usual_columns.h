// The names that people give their columns.

#ifndef EDGEROAM_SIM_FILES_USUAL_COLUMNS_H_
#define EDGEROAM_SIM_FILES_USUAL_COLUMNS_H_

#include "sim/files/columns.h"

namespace edgeroam::sim {

Column TimeColumn();
Column UserColumn();
// Where a user is.
Column CellColumn();
// What a tower is called.
Column TowerColumn();
Column LatitudeColumn();
Column LongitudeColumn();
// When a user leaves a place. It has to come before TimeColumn, which would take it.
Column EndColumn();

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_USUAL_COLUMNS_H_
