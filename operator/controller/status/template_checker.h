// Has the API server try a pod of a service's template. A dry run shows the pod as it would really
// be, with the namespace's default requests, runtime overhead, injected sidecars and added
// tolerations, and it finds a bad template once rather than in every instance. Not thread-safe.

#ifndef EDGEROAM_STATUS_TEMPLATE_CHECKER_H_
#define EDGEROAM_STATUS_TEMPLATE_CHECKER_H_

#include <map>
#include <optional>
#include <string>

#include "api/edge_service.h"
#include "kube/client.h"

namespace edgeroam::controller {

class TemplateChecker {
 public:
  // Whatever refuses a template may be gone or mended by then.
  static constexpr std::chrono::seconds kRetryAfter{10};

  TemplateChecker(kube::Client& client, std::string launcher_image)
      : client_(client), launcher_image_(std::move(launcher_image)) {}

  // Adds what is known of an accepted template to `status`, or says why it is refused.
  std::optional<api::Problem> Check(const api::EdgeService& service, Json& status);

 private:
  struct Refusal {
    api::Problem problem;
    Instant until;
  };

  Json TemplateOf(const api::EdgeService& service) const;
  std::optional<api::Problem> Try(const api::EdgeService& service, Json& status);

  kube::Client& client_;
  const std::string launcher_image_;
  std::map<std::string, Refusal> refusals_;  // by the service's uid and revision
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_STATUS_TEMPLATE_CHECKER_H_
