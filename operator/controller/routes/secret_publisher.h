// Reads the Secrets that services name, and puts what agents need of them into the directory. It
// also creates the token of each service's launchers. Keyed by a service's namespace/name. Publish
// is for one thread, and ProblemOf for any.
//
// Secrets are polled by name, so that the operator needs no right to list them and holds no others.

#ifndef EDGEROAM_CONTROLLER_ROUTES_SECRET_PUBLISHER_H_
#define EDGEROAM_CONTROLLER_ROUTES_SECRET_PUBLISHER_H_

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "base/shared_map.h"
#include "cluster/cluster.h"
#include "directory/journal.h"
#include "kube/client.h"
#include "kube/work_queue.h"
#include "routes/offer.h"
#include "routes/server_names.h"

namespace edgeroam::controller {

class SecretPublisher {
 public:
  // `problem_changed` is called with the key of a service.
  SecretPublisher(kube::Client& client, const Cluster& cluster, const Offer& offer,
                  directory::Journal& journal,
                  std::function<void(const std::string&)> problem_changed)
      : client_(client),
        cluster_(cluster),
        offer_(offer),
        journal_(journal),
        problem_changed_(std::move(problem_changed)) {}

  kube::Result Publish(const std::string& key);
  std::optional<api::Problem> ProblemOf(const std::string& key) const;

 private:
  // These throw InputError, with words that name the field.
  Json Find(const std::string& ns, const std::string& name, std::string_view field);
  directory::Token TokenOf(const api::EdgeService& service);
  directory::Backup BackupOf(const api::EdgeService& service);
  CertificateClaim ClaimOf(const api::EdgeService& service);

  void PublishCertificates();

  kube::Client& client_;
  const Cluster& cluster_;
  const Offer& offer_;
  directory::Journal& journal_;
  const std::function<void(const std::string&)> problem_changed_;
  std::map<std::string, CertificateClaim> claims_;
  SharedMap<api::Problem> problems_;
  SharedMap<std::string> refused_names_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_SECRET_PUBLISHER_H_
