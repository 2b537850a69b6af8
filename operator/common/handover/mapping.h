// Where to find a report's parts in JSON of somebody's own design. A value.

#ifndef EDGEROAM_HANDOVER_MAPPING_H_
#define EDGEROAM_HANDOVER_MAPPING_H_

#include <string>
#include <string_view>
#include <vector>

#include "handover/cell.h"
#include "handover/report.h"

namespace edgeroam::handover {

// Keys and indices, written as in status.sessions[0].ip or as a JSON Pointer.
class FieldPath {
 public:
  FieldPath() = default;
  explicit FieldPath(std::string_view text);

  bool empty() const { return keys_.empty(); }
  const std::vector<std::string>& keys() const { return keys_; }
  // Null if it is not there, and for an empty path.
  const Json& In(const Json& json) const;

 private:
  std::vector<std::string> keys_;
};

struct Mapping {
  // From a feed's `map`. Throws InputError, naming the field.
  static Mapping FromJson(const Json& json);

  // One item. A path may begin with $topic and a level, counted from 0. Throws InputError.
  Report Read(const Json& item, const Dialect& dialect, std::string_view topic = {}) const;
  // A whole payload, which is an item or has a list of them.
  Notification Decode(std::string_view payload, const Dialect& dialect,
                      std::string_view topic = {}) const;

  FieldPath items;  // the list, unless it is the whole payload
  FieldPath user;
  std::string user_prefix;
  FieldPath cell;
  FieldPath network;  // with this, or the feed's, the cell is a radio cell's id
  FieldPath address;
  FieldPath latitude;
  FieldPath longitude;
  FieldPath accuracy;
  FieldPath time;
  FieldPath present;  // false, 0, empty or missing for a user who has left
};

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_MAPPING_H_
