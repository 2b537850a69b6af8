// YAML read as JSON.

#ifndef EDGEROAM_BASE_YAML_H_
#define EDGEROAM_BASE_YAML_H_

#include <string>
#include <vector>

#include "base/json.h"

namespace edgeroam {

// The non-empty documents of `text`, with aliases and merge keys resolved. Unquoted scalars become
// numbers and booleans where they spell one. Throws InputError, naming `file` and the line.
std::vector<Json> ParseYaml(const std::string& text, const std::string& file);

}  // namespace edgeroam

#endif  // EDGEROAM_BASE_YAML_H_
