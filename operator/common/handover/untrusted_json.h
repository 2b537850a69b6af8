// Parsing of JSON from outside, in bounded memory. Pure functions, which throw InputError.

#ifndef EDGEROAM_HANDOVER_UNTRUSTED_JSON_H_
#define EDGEROAM_HANDOVER_UNTRUSTED_JSON_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/json.h"

namespace edgeroam::handover {

// Within 32 levels and 200,000 values. An error names the line.
Json ParseUntrusted(std::string_view text);

// A text with one list cut out, so that the elements can be parsed one at a time, or not at all.
struct Listing {
  std::string outline;                  // the rest, with [] in the list's place
  std::vector<std::string_view> items;  // in the original text
};

// Finds the list under the nested keys of `path`. Nothing if there is none. This only follows
// brackets and strings: the text is JSON if the outline and every item are.
std::optional<Listing> CutList(std::string_view text, std::span<const std::string> path);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_UNTRUSTED_JSON_H_
