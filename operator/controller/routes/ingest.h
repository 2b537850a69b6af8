// The meaning of the routes for handovers: they move users in the tracker, and tell who has been
// heard of. Thread-safe.

#ifndef EDGEROAM_CONTROLLER_ROUTES_INGEST_H_
#define EDGEROAM_CONTROLLER_ROUTES_INGEST_H_

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cluster/geography.h"
#include "handover/tracker.h"
#include "metrics/metrics.h"
#include "routes/unknown_names.h"

namespace edgeroam::controller {

struct IngestResult {
  std::string reply;               // JSON
  std::vector<std::string> moved;  // users, by key; each list has a user once
  std::vector<std::string> stayed;
  std::vector<std::string> warned;  // what is expected of them has changed, by a warning or a route
  std::vector<std::string> readdressed;  // or rerouted; either is stored soon
};

class Ingester {
 public:
  // An agent has judged its fixes by its feeds' own limits, and says which feeds admit users.
  enum class Sender : uint8_t { kAgent, kOther };
  // As Registrar::Admit.
  using Admit = std::function<std::optional<api::Problem>(const handover::Event&)>;

  Ingester(handover::Tracker& tracker, GeographyCache& geography, Metrics& metrics,
           Admit admit = {})
      : tracker_(tracker), geography_(geography), metrics_(metrics), admit_(std::move(admit)) {}

  // Throws InputError for a body that cannot be read at all.
  IngestResult Ingest(std::string_view body, Time now, Sender sender = Sender::kOther);
  // For gateways' reports of traffic. Returns each user's previous sign of life.
  std::map<std::string, Time> TakeActivity(std::string_view body, Time now);
  // The body may have `namespace`, and as `after` the `now` of an earlier answer.
  std::string RenderPositions(const kube::Store<api::MobileUser>& users, std::string_view body,
                              Time now) const;
  std::string RenderUnknown() const;

 private:
  // Both return why the event is rejected, if it is.
  std::optional<api::Problem> Locate(handover::Event& event, const Geography& geography);
  std::optional<api::Problem> Take(handover::Event& event, const Geography& geography, Time now,
                                   IngestResult& result);

  handover::Tracker& tracker_;
  GeographyCache& geography_;
  Metrics& metrics_;
  const Admit admit_;
  UnknownNames unknown_users_;
  UnknownNames unknown_cells_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_INGEST_H_
