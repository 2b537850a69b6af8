// A planner that follows events has to know and to decide what one that reads everything does.

#include "planning/planner.h"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <random>

#include "base/timestamp.h"
#include "manager/triggers.h"
#include "support/fake_api_server.h"
#include "support/fake_clock.h"
#include "workload/managed.h"
#include "workload/pod/manifest.h"

namespace edgeroam::controller {
namespace {

using namespace std::chrono_literals;

constexpr int kSites = 6;
constexpr int kUsers = 10;

std::string SiteName(int number) { return "s" + std::to_string(number); }

Queues IdleQueues(Clock& clock) {
  const auto idle = [](const std::string& /*key*/) { return kube::Result::Done(); };
  return {{"", idle, clock}, {"", idle, clock}, {"", idle, clock}, {"", idle, clock},
          {"", idle, clock}, {"", idle, clock}, {"", idle, clock}, {"", idle, clock},
          {"", idle, clock}, {"", idle, clock}, {"", idle, clock}, {"", idle, clock},
          {"", idle, clock}, {"", idle, clock}};
}

// The operator's caches and triggers, in a cluster where things happen at random.
class World {
 public:
  World(unsigned seed, const std::string& algorithm, int seats) : random_(seed) {
    triggers_.Start();
    for (int site = 0; site < kSites; ++site) AddSite(site, seats);
    Put(cluster_.policies, "", "default",
        {{"spec", {{"algorithm", algorithm}, {"slotSeconds", 60}, {"deadlineSeconds", 10}}}});
    AddService("own", "Dedicated");
    AddService("shared", "Shared");
  }

  void Step() {
    clock_.Advance(Pick(20) == 0 ? 40s : 1s);
    const int choice = Pick(100);
    if (choice < 10) {
      ChangeUser();
    } else if (choice < 45) {
      HandOver();
    } else if (choice < 50) {
      ChangeOthersPod();
    } else if (choice < 52) {
      FailAMove();
    } else {
      Act();
    }
  }

  void ExpectAgreement() {
    live_.planner.Plan();
    all_changes_.Note(&Changes::everything);
    rebuilt_.planner.Plan();
    for (const char* service : {"ns/own", "ns/shared"}) {
      const Decisions decisions = rebuilt_.decisions.DecisionsOf(service);
      const Decisions followed = live_.decisions.DecisionsOf(service);
      ASSERT_EQ(followed.size(), decisions.size());
      for (const auto& [key, decision] : decisions) {
        ASSERT_TRUE(followed.contains(key)) << key;
        ASSERT_EQ(followed.at(key).site, decision.site) << key;
        ASSERT_EQ(followed.at(key).saving, decision.saving) << key;
        ASSERT_TRUE(followed.at(key) == decision) << key;
        // An explanation shows the rest of the snapshot: each site's room and bars, and any hold.
        if (decision.release || Pick(4) > 0) continue;
        const std::string user = api::InstanceId::FromKey(key).user;
        ASSERT_EQ(live_.planner.Explain(service, user), rebuilt_.planner.Explain(service, user));
      }
    }
  }

  // The spares wanted at the last site while an instance moves there: once that is decided, once it
  // has begun, and once it has its pod.
  std::vector<int> SparesThroughAMove() {
    AddService("own", "Dedicated", /*spares=*/1);
    Put(cluster_.users, "ns", "u", Json::parse(R"({"metadata": {"labels": {"on": "yes"}}})"));
    const ServicePtr service = cluster_.services.Get("ns/own");
    api::Assignment assignment{.instance = {.ns = "ns", .service = "own", .user = "u"}};
    const auto pin = [&](const std::string& site) {
      assignment.pin = {.site = site, .pool = cluster_.sites.Get(site)->pool};
      Put(Records(), "ns", "own-u",
          pod::RecordFor(*service, MadeFrom(*service, assignment, Time()), 1));
    };
    const auto start_pod = [&] {
      const WorkloadPtr workload = cluster_.workloads.Of(*service, assignment.instance);
      Put(cluster_.pods, "ns", "own-u" + workload->site,
          pod::PodFor(*workload, PodTemplateOf(*service), ""));
    };
    std::vector<int> wanted;
    const std::string target = SiteName(kSites - 1);
    const auto plan = [&] {
      clock_.Advance(2s);
      live_.planner.Plan();
      wanted.push_back(
          live_.decisions.SparesWanted({.ns = "ns", .service = "own", .site = target}));
    };
    pin(SiteName(0));
    start_pod();
    triggers_.OnHandovers(ingester_.Ingest(Dump({{"user", "u"}, {"cell", target}}), clock_.Now()),
                          clock_.Monotonic());
    plan();
    assignment.move = {.leaving = assignment.pin, .started = clock_.Now()};
    pin(target);
    plan();
    start_pod();
    plan();
    return wanted;
  }

  int moves() const { return moves_; }

 private:
  struct Side {
    Side(World& world, ChangeLog& changes)
        : planner({world.cluster_, world.tracker_, world.ledger_, world.loads_, world.history_},
                  world.geography_, changes, decisions, reports, world.checkpoints_, metrics,
                  world.clock_, {Ignore, Ignore, Ignore, Ignore}) {}

    DecisionStore decisions;
    PolicyReports reports;
    Metrics metrics;
    Planner planner;
  };

  static void Ignore(const std::string& /*key*/) {}

  int Pick(int count) { return static_cast<int>(random_() % count); }
  std::string AnyUser() { return "u" + std::to_string(Pick(kUsers)); }

  Json Stamped(const std::string& ns, const std::string& name, Json json) {
    json["metadata"].update({{"namespace", ns},
                             {"name", name},
                             {"uid", name},
                             {"generation", ++version_},
                             {"resourceVersion", std::to_string(version_)}});
    return json;
  }
  void Put(kube::Sink& store, const std::string& ns, const std::string& name, Json json) {
    store.Put(Stamped(ns, name, std::move(json)));
  }
  void Remove(kube::Sink& store, const std::string& name) { store.Remove(Stamped("ns", name, {})); }

  kube::Sink& Records() {
    kube::Sink* found = nullptr;
    cluster_.workloads.ForEachStore([&](const kube::ResourceType& type, kube::Sink& store) {
      if (type.kind == api::kPodTemplateType.kind) found = &store;
    });
    return *found;
  }

  void AddSite(int number, int seats) {
    const std::string name = SiteName(number);
    Json node = Json::parse(R"({"status": {"allocatable": {"pods": "110", "cpu": "20"},
                                           "conditions": [{"type": "Ready", "status": "True"}]}})");
    node["metadata"]["labels"]["site"] = name;
    Put(cluster_.nodes, "", name, node);
    Json site;
    site["spec"]["location"] = {{"latitude", number * (10 + number) / 100.0}, {"longitude", 0}};
    site["spec"]["pool"]["selector"]["matchLabels"]["site"] = name;
    site["spec"]["capacity"]["instances"] = std::to_string(seats);
    Put(cluster_.sites, "", name, site);
  }

  void AddService(const std::string& name, const std::string& mode, int spares = 0) {
    Json json = Json::parse(R"({
      "spec": {"policy": "default", "workloadKind": "Pod", "idleTimeoutSeconds": 90,
               "move": {"timeoutSeconds": 120}, "userSelector": {"matchLabels": {"on": "yes"}},
               "template": {"spec": {"containers": [{"resources": {"requests": {"cpu": "1"}}}]}}},
      "status": {"podRequests": {"cpu": "1", "instances": "1"}}})");
    json["spec"]["mode"] = mode;
    json["spec"]["spares"] = spares;
    json["status"]["checkedRevision"] = api::EdgeService::FromJson(json).revision;
    Put(cluster_.services, "ns", name, json);
  }

  void ChangeUser() {
    if (Pick(8) == 0) {
      Remove(cluster_.users, AnyUser());
      return;
    }
    Json user = {{"spec", {{"demand", 1 + (Pick(1000) / 1000.0)}}}};
    user["metadata"]["labels"]["on"] = Pick(8) == 0 ? "no" : "yes";
    Put(cluster_.users, "ns", AnyUser(), user);
  }

  void HandOver() {
    Json event = {{"user", AnyUser()}, {"cell", SiteName(Pick(kSites))}};
    if (Pick(5) == 0) event["stage"] = "preparing";
    triggers_.OnHandovers(ingester_.Ingest(Dump(event), clock_.Now()), clock_.Monotonic());
  }

  // It fills its node.
  void ChangeOthersPod() {
    if (Pick(2) == 0) {
      Remove(cluster_.pods, "other");
      return;
    }
    Json pod =
        Json::parse(R"({"spec": {"containers": [{"resources": {"requests": {"cpu": 19}}}]}})");
    pod["spec"]["nodeName"] = SiteName(Pick(kSites));
    Put(cluster_.pods, "ns", "other", pod);
  }

  void FailAMove() {
    Json migration = {
        {"spec", {{"service", "own"}, {"user", "x"}, {"to", SiteName(Pick(kSites))}}}};
    const std::string now = FormatMicroTimestamp(clock_.Now());
    migration["status"] = {{"phase", "Failed"}, {"startedAt", now}, {"finishedAt", now}};
    Put(cluster_.migrations, "ns", "failed", migration);
  }

  // Takes one instance a step on, as its reconciler and Kubernetes would.
  void Act() {
    const ServicePtr service = cluster_.services.Get(Pick(6) == 0 ? "ns/shared" : "ns/own");
    const bool dedicated = service->mode == model::Mode::kDedicated;
    const api::InstanceId id{
        .ns = "ns", .service = service->meta.name, .user = dedicated ? AnyUser() : ""};
    const std::optional<Decision> decision = rebuilt_.decisions.DecisionFor(id);
    const WorkloadPtr workload = cluster_.workloads.Of(*service, id);
    const std::string name = id.ObjectName();
    if (!decision) return;
    if (decision->release) {
      for (int site = 0; site < kSites; ++site) Remove(cluster_.pods, name + SiteName(site));
      Remove(Records(), name);
      return;
    }

    api::Assignment next = workload ? workload->assignment : api::Assignment{.instance = id};
    const std::string left = next.move ? next.move->leaving.site : "";
    if (next.move) {
      next.move.reset();
    } else if (!decision->site.empty() && decision->site != next.pin.site) {
      if (workload) next.move = {.leaving = next.pin, .started = clock_.Now()};
      next.pin = {.site = decision->site, .pool = cluster_.sites.Get(decision->site)->pool};
      ++moves_;
    } else if (!workload) {
      return;
    }
    Put(Records(), "ns", name, pod::RecordFor(*service, MadeFrom(*service, next, Time()), 1));
    if (!left.empty()) Remove(cluster_.pods, name + left);
    PutPod(*service, *cluster_.workloads.Of(*service, id));
  }

  void PutPod(const api::EdgeService& service, const Workload& workload) {
    Json json = pod::PodFor(workload, PodTemplateOf(service), "");
    const std::string now = FormatTimestamp(clock_.Now());
    if (Pick(15) == 0) {
      json["status"]["conditions"].push_back(
          {{"type", "PodScheduled"}, {"reason", "Unschedulable"}, {"lastTransitionTime", now}});
    } else {
      json["spec"]["nodeName"] = workload.site;
      json["status"]["conditions"].push_back({{"type", "Ready"}, {"status", "True"}});
      if (Pick(15) == 0) json["metadata"]["annotations"][api::annotation::kEvictedAt] = now;
    }
    Put(cluster_.pods, "ns", workload.meta.name + workload.site, json);
  }

  std::mt19937 random_;
  int version_ = 0;
  int moves_ = 0;
  test::FakeClock clock_;
  test::FakeApiServer server_{std::vector<test::Reply>(2, {.status = 404, .chunks = {"{}"}})};
  kube::Client client_{server_.config(), {}};
  Checkpoints checkpoints_{"ns", "edgeroam", client_, {Ignore, Ignore}};

  Cluster cluster_;
  Links links_;
  GeographyCache geography_{cluster_, links_};
  handover::Tracker tracker_;
  Loads loads_;
  MoveHistory history_;
  Ledger ledger_{{.site_changed = [this](const std::string& site) { triggers_.OnUsage(site); },
                  .retry = Ignore}};
  ChangeLog changes_;
  ChangeLog all_changes_;
  Side live_{*this, changes_};
  Side rebuilt_{*this, all_changes_};
  Ingester ingester_{tracker_, geography_, live_.metrics};
  Queues queues_ = IdleQueues(clock_);
  Triggers triggers_{cluster_,        geography_, links_,  tracker_, history_, ledger_,
                     live_.decisions, changes_,   queues_, clock_,   "agents"};
};

TEST(Planner, ASpareIsWantedUntilTheMoveThatNeedsItHasTakenIt) {
  EXPECT_EQ(World(0, "nearest", 100).SparesThroughAMove(), std::vector({1, 1, 0}));
}

class PlannerTest : public testing::TestWithParam<std::tuple<const char*, int>> {};

TEST_P(PlannerTest, FollowingEventsEqualsARebuild) {
  const auto [algorithm, seats] = GetParam();
  int moves = 0;
  for (unsigned seed = 0; seed < 6; ++seed) {
    World world(seed, algorithm, seats);
    for (int step = 0; step < 400; ++step) {
      world.Step();
      if (step % 3 == 0) world.Step();
      ASSERT_NO_FATAL_FAILURE(world.ExpectAgreement()) << "seed " << seed << ", step " << step;
    }
    moves += world.moves();
  }
  EXPECT_GT(moves, 50);
}

INSTANTIATE_TEST_SUITE_P(, PlannerTest,
                         testing::Combine(testing::Values("nearest", "distance-mdp", "adaptive",
                                                          "follow-me"),
                                          testing::Values(2, 4, 100)));

}  // namespace
}  // namespace edgeroam::controller
