// The formats that Decode knows. Each function returns false, and does nothing, for a body that is
// not of its own.

#ifndef EDGEROAM_HANDOVER_FORMATS_FORMAT_H_
#define EDGEROAM_HANDOVER_FORMATS_FORMAT_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "handover/notification.h"

namespace edgeroam::handover {

struct Decoding {
  // Adds a report for each element of the body's list under `key`.
  void AddEach(const Json& body, const char* key, const std::function<Report(const Json&)>& read);

  const Dialect& dialect;
  const Origin& origin;
  Notification result;
  size_t first_index = 0;  // that the list's first element has in the payload
};

// etsi.cc
bool ReadMec012(const Json& body, Decoding& decoding);
bool ReadMec013(const Json& body, Decoding& decoding);
bool ReadMecNotice(const Json& body, Decoding& decoding);
// three_gpp.cc
bool ReadAmf(const Json& body, Decoding& decoding);
bool ReadInfluence(const Json& body, Decoding& decoding);
bool ReadNef(const Json& body, Decoding& decoding);
// cores.cc
bool ReadOpen5gs(const Json& body, Decoding& decoding);
bool ReadEllaCore(const Json& body, Decoding& decoding);
// trackers.cc
bool ReadOwnTracks(const Json& body, Decoding& decoding);
bool ReadTraccar(const Json& body, Decoding& decoding);
// format.cc: the event of POST /v1/handovers.
bool ReadPlain(const Json& body, Decoding& decoding);

// One item of Open5GS's /ue-info or /pdu-info. A user who may have left is of the kind kLeft.
// Throws InputError.
Report ReadOpen5gsItem(const Json& item, const Dialect& dialect);

// The time of an ETSI or 3GPP report. Throws InputError.
std::optional<Time> TimeOf(const Json& json);
// Adds the candidates that are addresses. An address by itself is only a name; beside another name,
// it is news of that user.
void NoteAddresses(const std::vector<std::string>& candidates, Report& report);

}  // namespace edgeroam::handover

#endif  // EDGEROAM_HANDOVER_FORMATS_FORMAT_H_
