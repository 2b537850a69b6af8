// The meaning of POST /v1/handovers: moves users in the tracker, and words the reply.

#ifndef EDGEROAM_CONTROLLER_INGEST_H_
#define EDGEROAM_CONTROLLER_INGEST_H_

#include <set>
#include <string>
#include <string_view>

#include "controller/context.h"

namespace edgeroam::controller {

struct IngestResult {
  std::string reply;            // JSON
  std::set<std::string> moved;  // users, by key
  std::set<std::string> stayed;
};

// Thread-safe. Throws InputError for a body that cannot be read at all.
IngestResult Ingest(Context& context, std::string_view body);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_INGEST_H_
