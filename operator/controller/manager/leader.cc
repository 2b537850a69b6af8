#include "manager/leader.h"

#include <malloc.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <thread>

#include "base/log.h"
#include "directory/directory.h"
#include "handover/event.h"
#include "kube/lease.h"
#include "manager/gauges.h"
#include "replica/credentials.h"
#include "routes/eviction_webhook.h"
#include "routes/gateway_routes.h"
#include "status/reporters.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;

// Longer than it takes to give up a standby that has died.
constexpr Duration kCopyPatience = 5s;
// Less than a standby waits for an answer.
constexpr Duration kLongestPoll = 5s;
// For a watch to bring what the last leader saw, and for workers to end what they have begun.
constexpr Duration kHandoffPatience = 1s;

}  // namespace

Leader::Leader(const kube::Config& config, const Options& options, Metrics& metrics,
               std::function<Duration()> write_window)
    : config_(config),
      options_(options),
      metrics_(metrics),
      write_window_(std::move(write_window)),
      moves_client_(config, Fenced(options.requests_per_second)),
      custody_client_(config, Fenced(options.requests_per_second)),
      status_client_(config, Fenced(options.requests_per_second / 4)),
      users_client_(config, Fenced(options.requests_per_second / 4)),
      spares_client_(config, Fenced(options.requests_per_second / 4)),
      secrets_client_(config, Fenced(options.requests_per_second / 4)),
      registrar_client_(config, Fenced(options.requests_per_second / 4)) {}

kube::ClientOptions Leader::Fenced(double requests_per_second) {
  return {.field_manager = std::string(api::kFieldManager),
          .requests_per_second = requests_per_second,
          .burst = std::max(1, static_cast<int>(2 * requests_per_second)),
          .write_window = write_window_,
          .observe =
              [this](const std::string& method, int status) {
                metrics_.CountApiRequest(method, status);
                if (method != "GET" && (status == 0 || status >= 500)) {
                  last_unanswered_write_ = clock_.Monotonic();
                }
              },
          .stop = stop_};
}

Queues Leader::MakeQueues() {
  using Key = const std::string&;
  const auto instance = [this](Key key) {
    // Whatever happens to an instance, a failure too, shows in its service's status a moment later.
    const std::string service = api::InstanceId::FromKey(key).service_key();
    triggers_.OnProgress(service);
    const kube::Result result = instances_.Reconcile(key);
    triggers_.OnProgress(service);
    return result;
  };
  const auto site = [this](Key key) {
    return ReportSite({status_client_, events_}, cluster_.sites, geography_, ledger_, links_,
                      shard_, key);
  };
  const auto policy = [this](Key key) {
    return ReportPolicy({status_client_, events_}, cluster_.policies, reports_, checkpoints_,
                        shard_, key);
  };
  return {
      .plan = {"plan", [this](Key) { return planner_.Plan(); }, clock_},
      .instances = {"instances", instance, clock_},
      .services = {"services", [this](Key key) { return service_reporter_.Report(key); }, clock_},
      .sites = {"sites", site, clock_},
      .users = {"users", [this](Key key) { return StoreUser(users_client_, key); }, clock_},
      .policies = {"policies", policy, clock_},
      .spares = {"spares", [this](Key key) { return spares_.Reconcile(key); }, clock_},
      .checkpoints = {"checkpoints", [this](Key key) { return checkpoints_.Write(key); }, clock_},
      .directory = {"directory", [this](Key key) { return publisher_.Publish(key); }, clock_},
      .geography = {"geography", [this](Key) { return triggers_.SpreadGeography(); }, clock_},
      .shard = {"shard", [this](Key) { return shard_.Reclaim(moves_client_); }, clock_},
      .webhook = {"webhook", [this](Key) { return RegisterWebhook(); }, clock_},
      .secrets = {"secrets", [this](Key key) { return secrets_.Publish(key); }, clock_},
      .registrar = {"admitted-users", [this](Key key) { return registrar_.Reconcile(key); },
                    clock_}};
}

std::vector<Leader::Route> Leader::Routes() {
  using Body = std::string_view;
  const auto handovers = [this](Ingester::Sender sender) {
    return [this, sender](Body body) { return Ingest(body, sender); };
  };
  const auto loads = [this](Body body) {
    std::string reply = TakeLoads(cluster_, loads_, body, clock_.Now());
    triggers_.OnLoads();
    return reply;
  };
  const auto links = [this](Body body) {
    const std::string site = TakeLinks(cluster_, links_, body);
    if (!site.empty()) triggers_.OnLinks(site);
    return "{}";
  };
  const auto activity = [this](Body body) {
    triggers_.OnActivity(ingester_.TakeActivity(body, clock_.Now()));
    return "{}";
  };
  const auto backups = [this](Body body) {
    triggers_.OnProgress(TakeBackupOutcome(backup_failures_, body));
    return "{}";
  };
  const auto explain = [this](Body body) {
    const Json request = handover::ParseUntrusted(body);
    return planner_.Explain(StringAt(request, {"service"}), StringAt(request, {"user"}));
  };
  using enum Route::Audience;
  return {
      {"POST", "/v1/handovers", kFeeds, handovers(Ingester::Sender::kOther)},
      {"POST", "/v1/loads", kFeeds, loads},
      {"GET", "/v1/routes", kFeeds, [this](Body) { return RenderRoutes(cluster_, decisions_); }},
      {"GET", "/v1/unknown", kFeeds, [this](Body) { return ingester_.RenderUnknown(); }},
      {"POST", "/v1/positions", kFeeds,
       [this](Body body) { return ingester_.RenderPositions(cluster_.users, body, clock_.Now()); }},
      {"POST", "/v1/explain", kFeeds, explain},
      {"POST", directory::kWatchPath, kAgents,
       [this](Body body) { return WatchDirectory(directory_, body, stop_); }},
      {"POST", directory::kHandoversPath, kAgents, handovers(Ingester::Sender::kAgent)},
      {"POST", directory::kLoadsPath, kAgents, loads},
      {"POST", directory::kLinksPath, kAgents, links},
      {"POST", directory::kActivityPath, kAgents, activity},
      {"POST", directory::kCustodyPath, kAgents,
       [this](Body body) { return DecideCustody(observer_, custody_writer_, body); }},
      {"POST", directory::kTasksPath, kAgents,
       [this](Body body) { return TakeTaskOutcome(observer_, custody_writer_, events_, body); }},
      {"POST", directory::kBackupsPath, kAgents, backups},
      {"POST", kEvictionsPath, kApiServer,
       [this](Body body) { return ReviewEviction(cluster_, observer_, custody_writer_, body); }},
      {"POST", replica::kFollowPath, kReplicas,
       [this](Body body) { return backlog_.Follow(body, kLongestPoll, stop_); }},
      {"POST", replica::kHandBackPath, kReplicas,
       [this](Body body) { return Dump({{"mark", Adopt(replica::DecodeRecords(body))}}); }}};
}

void Leader::KeepWarm() {
  if (!watches_) StartWatches();
  if (watches_->synced()) triggers_.Warm();
}

void Leader::Run(const std::string& versions, std::span<const replica::Record> inherited) {
  planner_.BeginTerm();
  if (!CatchUp(versions)) return;
  has_led_ = true;
  queues_.shard.SetOpen(true);
  queues_.shard.Add("all");
  queues_.shard.RunOne();
  triggers_.Start();
  Adopt(inherited);
  queues_.webhook.Add("all");
  queues_.registrar.Add(Registrar::kSweep);

  const auto publish = [this] {
    while (queues_.directory.RunOne()) {
    }
  };
  {
    const std::jthread meanwhile(publish);
    const std::jthread with_secrets([this] {
      for (size_t left = queues_.secrets.depth(); left > 0; --left) queues_.secrets.RunOne();
    });
    // A first plan comes before any reconcile, so that none mistakes "undecided" for "unwanted".
    queues_.plan.Add("all");
    queues_.plan.RunOne();
  }
  // Agents take their first answer for the whole truth.
  for (const ServicePtr& service : cluster_.services.List()) {
    triggers_.OnRouting(service->meta.key());
  }
  publish();

  std::vector<std::jthread> threads;
  for (kube::WorkQueue* queue : queues_.All()) {
    for (int i = 0; i < (queue == &queues_.instances ? options_.workers : 1); ++i) {
      ++workers_;
      threads.emplace_back([this, queue] {
        queue->Run(retiring_.get_token());
        --workers_;
      });
    }
  }
  threads.emplace_back([this] { events_.Run(); });
  working_ = true;
  log::Info("leading");
  // The lists, the first plan and the first round of every queue take more than the caches do.
  for (const Duration pause : {0s, 5s, 25s}) {
    if (clock_.Sleep(pause, stop_)) malloc_trim(0);
  }
}

void Leader::StartWatches() {
  watches_.reset();
  watches_ =
      std::make_unique<Watches>(config_, Fenced(options_.requests_per_second), cluster_, shard_);
}

bool Leader::CatchUp(const std::string& versions) {
  const auto reached = [&] { return watches_->HaveReached(versions); };
  if (watches_ && !versions.empty() && Await(reached, kHandoffPatience) && reached()) return true;
  StartWatches();
  return Await([this] { return watches_->synced(); }, std::chrono::years(1));
}

bool Leader::Await(const std::function<bool()>& holds, Duration patience) {
  const Instant deadline = clock_.Monotonic() + patience;
  while (!holds() && clock_.Monotonic() < deadline) {
    if (!clock_.Sleep(2ms, stop_)) return false;
  }
  return true;
}

kube::Result Leader::RegisterWebhook() {
  const replica::Credentials credentials(options_.certificate_file, options_.key_file, clock_);
  return PublishCertificate(status_client_, options_.lease_namespace, options_.lease_name,
                            credentials.Certificate());
}

kube::Result Leader::StoreUser(kube::Client& client, const std::string& key) {
  return ReportUser({client, events_}, cluster_.users, geography_, tracker_, backlog_, key);
}

std::optional<replica::Record> Leader::RecordOf(const std::string& user_key) const {
  const auto user = cluster_.users.Get(user_key);
  if (!user) return std::nullopt;
  return {{.key = user_key, .uid = user->meta.uid, .position = tracker_.Locate(user_key)}};
}

uint64_t Leader::Adopt(std::span<const replica::Record> records) {
  IngestResult result;
  for (const replica::Record& record : records) {
    std::ranges::move(tracker_.Adopt(record.key, record.uid, record.position),
                      std::back_inserter(result.moved));
  }
  result.readdressed = result.moved;
  const uint64_t mark = backlog_.Note(result.moved);
  triggers_.OnHandovers(result, clock_.Monotonic());
  return mark;
}

uint64_t Leader::Spread(const IngestResult& result, Instant received) {
  uint64_t mark = 0;
  for (const auto* users : {&result.moved, &result.stayed, &result.warned, &result.readdressed}) {
    mark = backlog_.Note(*users);
  }
  triggers_.OnHandovers(result, received);
  return mark;
}

// No copy is awaited: their agent sends them again to a new leader.
void Leader::IngestForAdmitted(std::span<const handover::Event> events) {
  std::string body;
  for (const handover::Event& event : events) body += handover::FormatEvent(event);
  Spread(ingester_.Ingest(body, clock_.Now(), Ingester::Sender::kAgent), clock_.Monotonic());
}

std::string Leader::Ingest(std::string_view body, Ingester::Sender sender) {
  const Instant received = clock_.Monotonic();
  IngestResult result = ingester_.Ingest(body, clock_.Now(), sender);
  const uint64_t mark = Spread(result, received);
  // A leader that is retiring may have missed this batch in what it saves.
  if (!backlog_.AwaitCopies(mark, kCopyPatience, stop_) || !ready()) {
    throw std::runtime_error("the events could not be copied to a standby");
  }
  return std::move(result.reply);
}

void Leader::Retire() {
  if (!working_.exchange(false)) return;
  retiring_.request_stop();
  Await([this] { return workers_ == 0; }, kHandoffPatience);
  StorePositions();
  StoreCheckpoints();
}

std::string Leader::ResourceVersions() {
  const bool in_doubt = clock_.Monotonic() < last_unanswered_write_.load() + kube::Lease::kDuration;
  return has_led_ && !in_doubt ? ResourceVersionsOf(cluster_) : "";
}

// Statuses trail handovers. Unless a standby has the rest, they catch up as far as time allows.
void Leader::StorePositions() {
  if (has_standby() && backlog_.AwaitCopies(backlog_.Mark(), 200ms, {})) return;
  const Instant deadline = clock_.Monotonic() + 5s;
  for (const std::string& key : backlog_.Unstored()) {
    if (clock_.Monotonic() > deadline) return;
    try {
      StoreUser(moves_client_, key);
    } catch (const std::exception& error) {
      log::Warning("position not stored", {{"error", log::WithoutNames(error.what())}});
    }
  }
}

void Leader::StoreCheckpoints() {
  planner_.CheckpointNow();
  for (const std::string& name : checkpoints_.Unwritten()) {
    try {
      checkpoints_.Write(name);
    } catch (const std::exception& error) {
      log::Warning("checkpoint not stored", {{"name", name}, {"error", error.what()}});
    }
  }
}

std::vector<Reading> Leader::ReadGauges() {
  std::vector<Reading> gauges{
      {"edgeroam_standbys", "Replicas that copy the leader's positions.",
       static_cast<double>(backlog_.standbys())},
      {"edgeroam_unstored_positions", "Positions that no status holds yet.",
       static_cast<double>(backlog_.size())},
      {"edgeroam_contested_objects",
       "Sites and services that the selector matches, and another operator holds.",
       static_cast<double>(shard_.contested())}};
  ReadSites(*geography_.Get(), ledger_, gauges);
  ReadMigrations(cluster_, shard_, clock_.Now(), gauges);
  ReadServices(cluster_, decisions_, gauges);
  for (const kube::WorkQueue* queue : queues_.All()) {
    gauges.push_back({"edgeroam_queue_depth",
                      "Keys that are due, and wait for a worker.",
                      static_cast<double>(queue->depth()),
                      {{"queue", queue->name()}}});
  }
  return gauges;
}

}  // namespace edgeroam::controller
