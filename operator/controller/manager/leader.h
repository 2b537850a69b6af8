// All that the holder of the lease does. Its members show how the parts are joined, and Run shows
// every thread. Thread-safe.

#ifndef EDGEROAM_CONTROLLER_MANAGER_LEADER_H_
#define EDGEROAM_CONTROLLER_MANAGER_LEADER_H_

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "manager/instance_reconciler.h"
#include "manager/options.h"
#include "manager/spare_reconciler.h"
#include "manager/triggers.h"
#include "manager/watches.h"
#include "planning/planner.h"
#include "replica/backlog.h"
#include "routes/publisher.h"
#include "status/service_reporter.h"
#include "users/registrar.h"

namespace edgeroam::controller {

class Leader {
 public:
  struct Route {
    enum Audience : uint8_t { kFeeds, kAgents, kReplicas, kApiServer };

    std::string method;
    std::string path;
    Audience audience;
    // Call it only when the leader is ready. It throws InputError for a bad request.
    std::function<std::string(std::string_view body)> answer;
  };

  // `write_window` says how much longer the lease allows writes. Throws InputError.
  Leader(const kube::Config& config, const Options& options, Metrics& metrics,
         std::function<Duration()> write_window);

  // For a standby, again and again: keeps the caches and the ledger up to date.
  void KeepWarm();
  // Catches up with the cluster, takes in what this replica copied as a standby, and works until
  // Stop. `versions` are the last leader's ResourceVersions, or empty.
  void Run(const std::string& versions, std::span<const replica::Record> inherited);
  // Whether it has read the cluster, and takes requests.
  bool ready() const { return working_ && !stop_.stop_requested() && write_window_() > Duration(); }
  bool has_standby() const { return backlog_.standbys() > 0; }
  void OnLeaseRenewed() { backlog_.DropSilentStandbys(); }
  // Takes no more requests, and saves what the next leader would lack. For a clean stop.
  void Retire();
  void Stop() {
    retiring_.request_stop();
    stopping_.request_stop();
  }
  // Once Run has returned: what the next leader has to see before it acts. Empty if a write may
  // have been made that this one has not seen itself.
  std::string ResourceVersions();

  // Every route but health and metrics.
  std::vector<Route> Routes();
  std::vector<Reading> ReadGauges();

 private:
  kube::ClientOptions Fenced(double requests_per_second);
  Queues MakeQueues();
  void StartWatches();
  bool CatchUp(const std::string& versions);
  // Returns false if it was stopped first.
  bool Await(const std::function<bool()>& holds, Duration patience);
  kube::Result RegisterWebhook();
  kube::Result StoreUser(kube::Client& client, const std::string& key);
  std::optional<replica::Record> RecordOf(const std::string& user_key) const;
  uint64_t Adopt(std::span<const replica::Record> records);
  std::string Ingest(std::string_view body, Ingester::Sender sender);
  void IngestForAdmitted(std::span<const handover::Event> events);
  // Returns a mark of the backlog that is past the result.
  uint64_t Spread(const IngestResult& result, Instant received);
  void StorePositions();
  void StoreCheckpoints();

  const kube::Config config_;
  const Options& options_;
  Metrics& metrics_;
  const std::function<Duration()> write_window_;
  Clock& clock_ = Clock::System();
  std::stop_source stopping_;
  const std::stop_token stop_ = stopping_.get_token();
  std::stop_source retiring_;  // the workers take no more keys
  std::atomic<int> workers_ = 0;
  std::atomic<Instant> last_unanswered_write_;
  std::atomic<bool> has_led_ = false;
  std::atomic<bool> working_ = false;
  const std::string agents_ = api::AgentsOf(options_.lease_namespace, options_.lease_name);

  // Each has its own rate limit, so that no flood of statuses can delay a move.
  kube::Client moves_client_;
  kube::Client custody_client_;  // requests are being held while it writes
  kube::Client status_client_;
  kube::Client users_client_;
  kube::Client spares_client_;
  kube::Client secrets_client_;
  kube::Client registrar_client_;
  kube::EventRecorder events_{status_client_, std::string(api::kFieldManager)};

  // Observe.
  Cluster cluster_;
  Shard shard_{cluster_,
               {.name = kube::ObjectKey(options_.lease_namespace, options_.lease_name),
                .selector = options_.selector,
                .contest_found = [this] { queues_.shard.Add("all"); }}};
  Links links_;
  GeographyCache geography_{cluster_, links_};
  handover::Tracker tracker_;
  Registrar registrar_{options_.user_rules,
                       shard_.selector(),
                       registrar_client_,
                       cluster_.users,
                       tracker_,
                       {.due = [this](const std::string& key) { queues_.registrar.Add(key); },
                        .admitted = std::bind_front(&Leader::IngestForAdmitted, this)}};
  Ingester ingester_{tracker_, geography_, metrics_,
                     std::bind_front(&Registrar::Admit, &registrar_)};
  replica::Backlog backlog_{std::bind_front(&Leader::RecordOf, this), clock_};
  Loads loads_;
  MoveHistory history_;
  Ledger ledger_{{.site_changed = std::bind_front(&Triggers::OnUsage, &triggers_),
                  .retry = std::bind_front(&Triggers::OnInstance, &triggers_)}};
  DecisionStore decisions_;
  Observer observer_{cluster_, geography_, tracker_, history_, decisions_, clock_};

  // Decide.
  PolicyReports reports_;
  ChangeLog changes_;
  Checkpoints checkpoints_{
      options_.lease_namespace,
      options_.lease_name,
      status_client_,
      {.unwritten = [this](const std::string& name) { queues_.checkpoints.Add(name); },
       .trouble_changed = std::bind_front(&Triggers::OnPolicyReport, &triggers_)}};
  Planner planner_{{cluster_, tracker_, ledger_, loads_, history_},
                   geography_,
                   changes_,
                   decisions_,
                   reports_,
                   checkpoints_,
                   metrics_,
                   clock_,
                   {.decision_changed = std::bind_front(&Triggers::OnInstance, &triggers_),
                    .routing_changed = std::bind_front(&Triggers::OnRouting, &triggers_),
                    .spares_changed = std::bind_front(&Triggers::OnPool, &triggers_),
                    .report_changed = std::bind_front(&Triggers::OnPolicyReport, &triggers_)}};

  // Reserve, and move.
  Writer writer_{moves_client_, cluster_.workloads, cluster_.pods, cluster_.core_services};
  Writer custody_writer_{custody_client_, cluster_.workloads, cluster_.pods,
                         cluster_.core_services};
  Writer spares_writer_{spares_client_, cluster_.workloads, cluster_.pods, cluster_.core_services};
  Admitter admitter_{writer_, cluster_, ledger_};

  // Report.
  InstanceProblems problems_;
  SpareClaims claims_;
  InstanceReporter instance_reporter_{
      moves_client_, cluster_.migrations, problems_, claims_, events_, metrics_};
  directory::Journal directory_;
  SecretPublisher secrets_{secrets_client_, cluster_, options_.offer, directory_,
                           [this](const std::string& key) { queues_.services.Add(key); }};
  BackupFailures backup_failures_;
  ServiceReporter service_reporter_{
      status_client_, events_,   cluster_, geography_, shard_,         history_, decisions_,
      reports_,       problems_, claims_,  admitter_,  options_.offer, secrets_, backup_failures_};
  Publisher publisher_{cluster_, geography_, tracker_, decisions_, observer_, directory_, agents_};

  InstanceReconciler instances_{shard_, observer_, admitter_, writer_, instance_reporter_};
  SpareReconciler spares_{cluster_, geography_, decisions_, ledger_, admitter_, spares_writer_};
  Queues queues_ = MakeQueues();
  Triggers triggers_{cluster_,   geography_, links_,  tracker_, history_, ledger_,
                     decisions_, changes_,   queues_, clock_,   agents_};
  std::unique_ptr<Watches> watches_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_MANAGER_LEADER_H_
