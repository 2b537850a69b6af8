// The names that people give their columns.

#ifndef EDGEROAM_SIM_FILES_USUAL_COLUMNS_H_
#define EDGEROAM_SIM_FILES_USUAL_COLUMNS_H_

#include <string>

#include "model/topology.h"
#include "sim/files/table.h"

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
// A position as well-known text, as in POINT (11.5 48.1), which has the longitude first.
Column PointColumn();
// 0,0 if the field is empty. Throws InputError.
model::Location PointIn(const Table& table, size_t column);

// Whether a column of this name numbers trips, which start again from 1 in each user's file.
bool NumbersTrips(const std::string& name);
// Whether a row of this name is a spreadsheet's sum.
bool IsTotal(const std::string& name);

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_USUAL_COLUMNS_H_
