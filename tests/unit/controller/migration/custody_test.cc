#include "migration/custody.h"

#include <gtest/gtest.h>

#include "migration/phases.h"
#include "support/workloads.h"

namespace edgeroam::controller {
namespace {

using deployment::Deployment;
using namespace std::chrono_literals;
using Action = Step::Action;
using api::Phase;
using api::Task;
using test::PodAt;

constexpr api::MoveSettings kSettings{.timeout = 120s, .drain = 5s};

// A pod's uid is the name of its site.
Deployment Holding(Deployment workload, const api::Custody& custody) {
  workload.assignment.custody = custody;
  return workload;
}

api::EdgeService Hooked() { return {}; }

api::EdgeService Launched(bool backed_up = false) {
  api::EdgeService service;
  service.directory.path = "/data";
  if (backed_up) service.backup.endpoint = "http://store";
  return service;
}

Step StepOf(const Deployment& workload, const std::vector<PodPtr>& pods, Duration at = {},
            const AwaitedHandover& handover = {}) {
  return NextMoveStep(workload, InstancePods(workload, pods), kSettings, /*called_off=*/false,
                      Time(at), handover);
}

TEST(Custody, GoesOnlyToTheHeirAndAlwaysEndsTheEpoch) {
  const api::Custody before{.pod = "a", .epoch = 4, .failures = 1};
  const Deployment moving = Holding(test::Moving("a", "b"), before);
  const InstancePods pods(moving, {PodAt("a"), PodAt("b").Gated()});
  EXPECT_EQ(EndEpoch(Hooked(), before, pods, "b", ""),
            (api::Custody{.pod = "b", .epoch = 5, .previous = "a"}));
  EXPECT_EQ(EndEpoch(Hooked(), before, pods, "c", ""),
            (api::Custody{.pod = "a", .epoch = 5, .failures = 1}));
  EXPECT_EQ(EndEpoch(Hooked(), before, pods, "", "why"),
            (api::Custody{.pod = "a", .epoch = 5, .failures = 2, .error = "why"}));

  const Deployment back = Holding(test::Moving("b", "a", api::Outcome()), before);
  EXPECT_EQ(
      EndEpoch(Hooked(), before, InstancePods(back, {PodAt("a"), PodAt("b").Gated()}), "b", "").pod,
      "a");
  EXPECT_EQ(EndEpoch(Hooked(), before,
                     InstancePods(moving, {PodAt("a"), PodAt("b").Deleted(Time())}), "b", "")
                .pod,
            "a");
}

TEST(Custody, FallsBackOnThePodThatLastHadTheState) {
  const api::Custody custody{.pod = "gone", .previous = "a"};
  const Deployment workload = Holding(test::Moving("a", "b"), custody);
  EXPECT_EQ(
      SuccessorOf(custody, InstancePods(workload, {PodAt("a"), PodAt("b").Gated()}))->meta.uid,
      "a");
  EXPECT_EQ(SuccessorOf(custody, InstancePods(workload, {PodAt("b").Starting()})), nullptr);
}

TEST(Custody, AMoveWaitsForTheStateAndGivesUpOnFailures) {
  const std::vector<PodPtr> pods{PodAt("a"), PodAt("b").Gated()};
  const Deployment waiting = Holding(test::Moving("a", "b"), {.pod = "a", .failures = 3});
  EXPECT_EQ(StepOf(waiting, pods).phase, Phase::kTransferring);
  EXPECT_EQ(StepOf(waiting, pods, 120s).outcome.reason, "TimedOut");
  EXPECT_EQ(StepOf(Holding(waiting, {.pod = "a", .failures = 4}), pods).outcome.reason,
            "TransferFailed");
}

TEST(Custody, OnceHandedOverThereIsNoWayBack) {
  const Deployment workload = Holding(test::Moving("a", "b"), {.pod = "b"});
  const std::vector<PodPtr> pods{PodAt("a"), PodAt("b").Starting()};
  EXPECT_EQ(StepOf(workload, pods, 1h).action, Action::kWithdraw);
  EXPECT_EQ(ServingPods(workload, InstancePods(workload, pods), true).at(0)->meta.uid, "b");
}

TEST(Custody, ARollbackNeverLetsTheHolderGo) {
  const Deployment back = Holding(test::Moving("b", "a", api::Outcome()), {.pod = "b"});
  EXPECT_EQ(StepOf(back, {PodAt("a").Gated(), PodAt("b")}, 1h).action, Action::kWait);
}

TEST(Custody, AnApplicationIsTriedAtTheTargetBeforeTheSourceIsLetGo) {
  const api::Custody before{.pod = "a", .epoch = 4, .failures = 1};
  const std::vector<PodPtr> pods{PodAt("a"), PodAt("b").Gated()};
  const Deployment moving = Holding(test::Moving("a", "b"), before);
  const api::Custody trial = EndEpoch(Launched(), before, InstancePods(moving, pods), "b", "");
  EXPECT_EQ(
      trial,
      (api::Custody{.pod = "b", .epoch = 5, .previous = "a", .failures = 1, .task = Task::kTry}));
  const Deployment trying = Holding(moving, trial);
  EXPECT_EQ(StepOf(trying, pods, 1h).action, Action::kWait);

  EXPECT_EQ(EndTask(Launched(), trial, InstancePods(trying, pods), {}),
            (api::Custody{.pod = "b", .epoch = 5, .previous = "a"}));
  const TaskOutcome failed{.error = "it exited", .stopped = true};
  EXPECT_EQ(
      EndTask(Launched(), trial, InstancePods(trying, pods), failed),
      (api::Custody{
          .pod = "a", .epoch = 6, .failures = 2, .error = "it exited", .task = Task::kStart}));
  EXPECT_EQ(EndTask(Launched(), trial, InstancePods(trying, {pods[1]}), failed).pod, "b");
  // Without word that it has stopped, it may still be running there.
  EXPECT_EQ(EndTask(Launched(), trial, InstancePods(trying, pods), {.error = "no answer"}).pod,
            "b");
}

TEST(Custody, AnApplicationIsStartedAgainAfterAnyEpochInWhichItMayHaveBeenStopped) {
  const api::Custody before{.pod = "a", .epoch = 4};
  const InstancePods pods(Holding(test::Moving("a", "b"), before),
                          {PodAt("a"), PodAt("b").Gated()});
  EXPECT_EQ(EndEpoch(Launched(), before, pods, "", "").task, Task::kStart);
  EXPECT_EQ(EndEpoch(Launched(), before, pods, "", "the disk is full").task, Task::kStart);
  for (const Task task : {Task::kRestore, Task::kTry, Task::kSave, Task::kSaved}) {
    const api::Custody busy{.pod = "a", .epoch = 4, .task = task};
    EXPECT_EQ(EndEpoch(Launched(), busy, pods, "b", ""),
              (api::Custody{.pod = "a", .epoch = 5, .task = task}));
  }
}

TEST(Custody, APodWithoutTheStateIsRestoredBeforeItStarts) {
  const api::EdgeService service = Launched(/*backed_up=*/true);
  const api::Custody lost{.pod = "gone", .epoch = 4, .previous = "a"};
  EXPECT_EQ(Succeed(service, lost, *PodPtr(PodAt("a"))).task, Task::kStart);
  const api::Custody restoring = Succeed(service, lost, *PodPtr(PodAt("b")));
  EXPECT_EQ(restoring.task, Task::kRestore);
  EXPECT_EQ(EndTask(service, restoring, {}, {.error = "no store"}).task, Task::kRestore);
  EXPECT_EQ(EndTask(service, restoring, {}, {}).task, Task::kStart);
  const api::Custody starting{.pod = "b", .task = Task::kStart};
  EXPECT_EQ(EndTask(service, starting, {}, {.error = "half a copy", .stopped = true}).task,
            Task::kDiscard);
  // Saving it now would put an empty copy on top of the others.
  EXPECT_EQ(Retask(service, restoring, /*wanted=*/false), std::nullopt);
  EXPECT_EQ(Retask(Launched(), restoring, /*wanted=*/true).value_or(restoring).task, Task::kStart);
}

TEST(Custody, AnIdleInstanceIsSavedAndRunsAgainIfItsUserReturnsMeanwhile) {
  const api::EdgeService service = Launched(/*backed_up=*/true);
  const api::Custody serving{.pod = "a", .epoch = 4};
  EXPECT_EQ(Retask(service, serving, /*wanted=*/true), std::nullopt);
  EXPECT_EQ(Retask(Launched(), serving, /*wanted=*/false), std::nullopt);
  const api::Custody saving = Retask(service, serving, /*wanted=*/false).value_or(serving);
  EXPECT_EQ(saving, (api::Custody{.pod = "a", .epoch = 5, .task = Task::kSave}));
  EXPECT_EQ(EndTask(service, saving, {}, {.error = "no store"}).task, Task::kSave);
  const api::Custody saved = EndTask(service, saving, {}, {});
  EXPECT_EQ(saved.task, Task::kSaved);
  for (const api::Custody& custody : {saving, saved}) {
    EXPECT_EQ(Retask(service, custody, /*wanted=*/false), std::nullopt);
    EXPECT_EQ(Retask(service, custody, /*wanted=*/true),
              (api::Custody{.pod = "a", .epoch = 6, .task = Task::kStart}));
  }
}

TEST(EarlyMove, KeepsAReadyTargetWaitingUntilTheHandover) {
  const Deployment workload = test::Moving("a", "b");
  const std::vector<PodPtr> pods{PodAt("a"), PodAt("b")};
  const Step waiting =
      StepOf(workload, pods, 10s, {.state = AwaitedHandover::kPending, .until = Time(30s)});
  EXPECT_EQ(waiting.action, Action::kWait);
  EXPECT_EQ(waiting.until, Time(30s));
  EXPECT_EQ(ServingPods(workload, InstancePods(workload, pods), false), std::vector{pods[0]});
  EXPECT_EQ(ServingPods(workload, InstancePods(workload, pods), true), std::vector{pods[1]});
  EXPECT_EQ(StepOf(workload, pods, 10s, {.state = AwaitedHandover::kCancelled}).outcome.reason,
            "HandoverCancelled");
}

}  // namespace
}  // namespace edgeroam::controller
