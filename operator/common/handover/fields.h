// Readers of single values in JSON that comes from outside, where a number may be text and text a
// number. Pure functions, which throw InputError.

#ifndef EDGEROAM_HANDOVER_FIELDS_H_
#define EDGEROAM_HANDOVER_FIELDS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/json.h"

namespace edgeroam::handover {

inline constexpr size_t kLongestName = 512;

// The value of the first of the fields that has one, or null.
const Json& FirstOf(const Json& json, std::initializer_list<std::string_view> fields);

// The elements of a list, or else the value itself. Implementations disagree on what is a list.
std::vector<const Json*> Each(const Json& json);

// A string or an integer, trimmed. Empty for anything else.
std::string TextOf(const Json& value);
// The same for each of the fields that is not empty.
std::vector<std::string> TextsAt(const Json& json, std::initializer_list<std::string_view> fields);
// The same for one that must be there.
std::string ReadName(const Json& value, std::string_view field);

// RFC 3339, or Unix seconds or milliseconds. Nothing for null.
std::optional<Time> ReadTime(const Json& value);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_FIELDS_H_
