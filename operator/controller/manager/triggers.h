// Which change in the cluster queues which work, and how soon.

#ifndef EDGEROAM_CONTROLLER_MANAGER_TRIGGERS_H_
#define EDGEROAM_CONTROLLER_MANAGER_TRIGGERS_H_

#include <array>
#include <atomic>
#include <mutex>
#include <string>

#include "cluster/move_history.h"
#include "kube/work_queue.h"
#include "planning/changes.h"
#include "planning/decisions.h"
#include "quota/ledger.h"
#include "routes/ingest.h"

namespace edgeroam::controller {

struct Queues {
  auto All() {
    return std::array{&plan,     &instances, &services,    &sites,     &users,
                      &policies, &spares,    &checkpoints, &directory, &geography,
                      &shard,    &webhook,   &secrets,     &registrar};
  }

  kube::WorkQueue plan;  // has a single key
  kube::WorkQueue instances;
  kube::WorkQueue services;
  kube::WorkQueue sites;
  kube::WorkQueue users;
  kube::WorkQueue policies;
  kube::WorkQueue spares;  // by pool
  kube::WorkQueue checkpoints;
  kube::WorkQueue directory;  // by section
  kube::WorkQueue geography;  // has a single key
  kube::WorkQueue shard;      // likewise
  kube::WorkQueue webhook;    // likewise
  kube::WorkQueue secrets;    // by service
  kube::WorkQueue registrar;
};

// Thread-safe.
class Triggers {
 public:
  // Subscribes to the cluster's stores, which must still be empty. `agents` is the index of this
  // operator's agents among the pods.
  Triggers(Cluster& cluster, GeographyCache& geography, Links& links, handover::Tracker& tracker,
           MoveHistory& history, Ledger& ledger, const DecisionStore& decisions, ChangeLog& changes,
           Queues& queues, Clock& clock, std::string agents);

  // Call once every store is synced. Fills the ledger, and keeps it up to date from then on.
  void Warm();
  // Call once this replica leads. Until then nothing is queued; now everything is.
  void Start();

  void OnHandovers(const IngestResult& result, Instant received);
  // `before` has each user's previous sign of life.
  void OnActivity(const std::map<std::string, Time>& before);
  void OnLoads();
  void OnLinks(const std::string& site);
  void OnRouting(const std::string& service_key);
  void OnUsage(const std::string& site);
  void OnInstance(const std::string& key);
  void OnPool(const std::string& key);
  void OnProgress(const std::string& service_key);
  void OnPolicyReport(const std::string& policy);

  // Queues all that depends on sites and nodes, once for any number of changes to them.
  kube::Result SpreadGeography();

 private:
  Duration Paced(Duration delay) const;
  void OnGeography();
  void OnSite(const api::EdgeSite* before, const api::EdgeSite* after);
  void OnCoreService(const api::CoreService* before, const api::CoreService* after);
  void OnUser(const api::MobileUser* before, const api::MobileUser* after);
  void OnService(const api::EdgeService* before, const api::EdgeService* after);
  void OnPolicy(const api::PlacementPolicy* before, const api::PlacementPolicy* after);
  void OnMigration(const api::Migration* before, const api::Migration* after);
  void OnWorkload(const Workload* before, const Workload* after);
  void OnReferenced(const Workload& workload);
  void OnPod(const api::Pod* before, const api::Pod* after);
  void OnPodOf(const std::string& owner, const api::Pod* before, const api::Pod* after);
  void OnPoolsOf(const std::string& prefix);
  void Recount(const std::string& workload);
  // For a change that the planner has to read too.
  void OnInputOf(const std::string& instance_key);
  void Replan();
  void ReplanSoon();

  Cluster& cluster_;
  GeographyCache& geography_;
  Links& links_;
  handover::Tracker& tracker_;
  MoveHistory& history_;
  Ledger& ledger_;
  const DecisionStore& decisions_;
  ChangeLog& changes_;
  Queues& queues_;
  Clock& clock_;
  const std::string agents_;
  std::atomic<bool> warm_ = false;
  std::mutex registering_;  // or Start could register an older state of a user after a newer one
  std::atomic<bool> started_ = false;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MANAGER_TRIGGERS_H_
