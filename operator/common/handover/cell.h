// Radio cells as edgeroam writes them: MCC-MNC-ID, with the id in lower-case hexadecimal, of seven
// digits for LTE and nine for NR, as in 001-01-00a1c02. Pure functions.

#ifndef EDGEROAM_HANDOVER_CELL_H_
#define EDGEROAM_HANDOVER_CELL_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/json.h"

namespace edgeroam::handover {

// What a payload does not say about its own cells.
struct Dialect {
  bool decimal = false;  // a string of digits is decimal, not hexadecimal
  std::string network;   // MCC-MNC, for cells that come without one
};

enum class Radio : uint8_t { kLte, kNr, kUnknown };

// MCC-MNC from 001-01, 001/01 or 00101.
std::optional<std::string> ParseNetwork(std::string_view text);

// Reads a PLMN, as {mcc, mnc} or as text. Empty for null. Throws InputError.
std::string ReadNetwork(const Json& plmn);

// Names a cell by its id, a string or a number. Throws InputError.
std::string NameCell(const Json& id, Radio radio, const std::string& network,
                     const Dialect& dialect);

// The same for a field whose form each operator chooses. It may have the network in front, and
// what is no cell id at all is kept as a name.
std::string NameAccessPoint(const std::string& text, const std::string& network,
                            const Dialect& dialect);

// For a Wi-Fi access point, as MAC or MAC:SSID: the names that all its spellings share, the most
// exact first. Empty for any other cell.
std::vector<std::string> LooseNamesOf(std::string_view cell);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_CELL_H_
