// Has the API server check an EdgeService's template, and sums its instances up in its status.
// Keyed by namespace/name. Not thread-safe.

#ifndef EDGEROAM_CONTROLLER_STATUS_SERVICE_REPORTER_H_
#define EDGEROAM_CONTROLLER_STATUS_SERVICE_REPORTER_H_

#include <string>

#include "cluster/shard.h"
#include "quota/admitter.h"
#include "routes/secret_publisher.h"
#include "routes/state_routes.h"
#include "status/instance_reporter.h"
#include "status/template_checker.h"

namespace edgeroam::controller {

class ServiceReporter {
 public:
  ServiceReporter(kube::Client& client, kube::EventRecorder& events, Cluster& cluster,
                  GeographyCache& geography, const Shard& shard, const MoveHistory& history,
                  const DecisionStore& decisions, const PolicyReports& reports,
                  const InstanceProblems& problems, SpareClaims& claims, Admitter& admitter,
                  const Offer& offer, const SecretPublisher& secrets,
                  BackupFailures& backup_failures)
      : checker_(client, offer.launcher_image),
        status_(client, events),
        cluster_(cluster),
        geography_(geography),
        shard_(shard),
        history_(history),
        decisions_(decisions),
        reports_(reports),
        problems_(problems),
        claims_(claims),
        admitter_(admitter),
        offer_(offer),
        secrets_(secrets),
        backup_failures_(backup_failures) {}

  kube::Result Report(const std::string& key);

 private:
  Json SparesOf(const api::EdgeService& service, const SpareClaims::Counts& claims) const;
  api::Condition BackupCondition(const api::EdgeService& service);

  TemplateChecker checker_;
  StatusWriter status_;
  Cluster& cluster_;
  GeographyCache& geography_;
  const Shard& shard_;
  const MoveHistory& history_;
  const DecisionStore& decisions_;
  const PolicyReports& reports_;
  const InstanceProblems& problems_;
  SpareClaims& claims_;
  Admitter& admitter_;
  const Offer& offer_;
  const SecretPublisher& secrets_;
  BackupFailures& backup_failures_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_STATUS_SERVICE_REPORTER_H_
