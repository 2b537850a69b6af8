#include "controller/migration_reconciler.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/log.h"
#include "controller/pinning.h"

namespace edgeroam::controller {
namespace {

using api::Phase;
using kube::Result;
namespace reason = api::reason;

api::Outcome Ending(Phase phase, const api::Problem& why) {
  return {.phase = phase, .reason = why.reason, .message = why.message};
}

// Where the instance runs, which for a workload that is not yet pinned is wherever its pods are.
std::string Origin(const Instance& instance, const Geography& geography) {
  const std::string site = SiteOf(instance.workload.get());
  return site.empty() && !instance.pods.empty() ? SiteOfNode(*instance.pods.front(), geography)
                                                : site;
}

// Why this move could never start, however long it waited.
std::optional<api::Problem> CheckValid(const Instance& instance, const api::Migration& migration,
                                       const Geography& geography) {
  const auto invalid = [](std::string why) {
    return api::Problem(reason::kInvalidMove, std::move(why));
  };
  const model::SiteId target = geography.Named(migration.to);
  if (target == model::kNoSite)
    return invalid(fmt::format("there is no EdgeSite {}", migration.to));
  if (!geography.site(target).has_pool())
    return invalid(fmt::format("site {} is radio only", migration.to));
  if (geography.site(target).drain)
    return invalid(fmt::format("site {} is draining", migration.to));
  if (!instance.service->Allows(migration.to))
    return invalid(fmt::format("site {} is not in the service's allowedSites", migration.to));
  if (!migration.from.empty() && migration.from != Origin(instance, geography)) {
    return invalid(fmt::format("the instance is not at {}", migration.from));
  }
  return CheckMovable(*instance.workload, instance.service->move);
}

Admission AdmissionFor(const Instance& instance, const Geography& geography, model::SiteId target) {
  const api::Workload& workload = *instance.workload;
  Admission admission = instance.AdmissionAt(geography, target, OwnersConstraints(workload),
                                             PodSize(workload, instance.pods), workload.replicas);
  admission.move = {.from = SiteOf(&workload), .to = admission.site};
  // A workload that is being adopted is not in the books yet, and may have pods at the target.
  for (const PodPtr& pod : instance.pods) {
    if (workload.assignment || SiteOfNode(*pod, geography) != admission.site) continue;
    if (workload.recreates) {
      admission.pods = std::max(0, admission.pods - 1);
    } else {
      admission.amount.Add(pod->requests);
    }
  }
  return admission;
}

// Whether the policy now wants the instance elsewhere, because its users have moved on.
bool Outdated(const Instance& instance) {
  const Decision* wanted = instance.WantedMove();
  return wanted && wanted->reason != reason::kOverflow;
}

}  // namespace

Result MigrationReconciler::Advance(const Instance& instance) {
  const api::Workload& workload = *instance.workload;
  const api::Move& move = *workload.move();
  const auto found = std::ranges::find(instance.migrations, move.migration_uid,
                                       [](const MigrationPtr& one) { return one->meta.uid; });
  const api::Migration* migration = found == instance.migrations.end() ? nullptr : found->get();
  Postpone(instance, "another move of this instance is under way");

  const Time now = context_.clock.Now();
  const bool called_off = !migration || (!migration->manual() && Outdated(instance));
  const Step step = NextMoveStep(workload, Census(workload, instance.pods), instance.service->move,
                                 called_off, now);
  if (step.action == Step::Action::kFinish || (migration && migration->finished())) {
    Conclude(instance, migration, step.outcome);
    return Result::Done();
  }
  if (step.action == Step::Action::kRollBack) RollBack(workload, step.outcome);
  const Result result = writer_.Perform(workload, step);
  if (!migration) return result;

  api::MigrationStatus status = migration->status;
  status.started = status.started.value_or(move.started);
  if (move.rollback) {
    status.phase = Phase::kPreparing;
    status.reason = move.rollback->reason;
    status.message = "rolling back: " + move.rollback->message;
  } else {
    if (status.from.empty()) status.from = move.leaving.site;
    if (step.phase != Phase::kPreparing && !status.switched) status.switched = now;
    status.phase = step.phase;
    status.reason = status.message = "";
  }
  Report(*migration, status);
  return result;
}

Result MigrationReconciler::Consider(const Instance& instance) {
  if (const MigrationPtr waiting = NextInLine(instance))
    return TryStart(instance, *waiting, /*just_decided=*/false);
  if (const MigrationPtr proposed = Propose(instance))
    return TryStart(instance, *proposed, /*just_decided=*/true);
  return Result::Done();
}

void MigrationReconciler::Postpone(const Instance& instance, const std::string& why) {
  const api::Move* move = instance.workload->move();
  for (const MigrationPtr& migration : instance.migrations) {
    if (!migration->finished() && (!move || migration->meta.uid != move->migration_uid))
      Wait(*migration, {reason::kInstanceBusy, why});
  }
}

void MigrationReconciler::Abandon(const Instance& instance, const api::Outcome& outcome) {
  for (const MigrationPtr& migration : instance.migrations) {
    if (migration->finished()) continue;
    // A person wants to hear that their request failed; the operator's own is merely moot.
    api::Outcome own = outcome;
    if (!migration->manual()) own.phase = Phase::kCancelled;
    Finish(*migration, migration->status, own);
  }
}

Result MigrationReconciler::Prune(const Instance& instance) {
  const Time now = context_.clock.Now();
  auto surplus = std::ranges::count_if(instance.migrations, &api::Migration::finished) -
                 instance.policy->history_per_instance;
  Result result;
  for (const MigrationPtr& migration : instance.migrations) {
    if (!migration->finished()) continue;
    const Time expiry =
        migration->status.finished.value_or(migration->meta.created) + instance.policy->history_age;
    if (surplus-- > 0 || now >= expiry) {
      client_.Delete(api::Migration::kType.Path(instance.id.ns, migration->meta.name),
                     {{"preconditions", {{"uid", migration->meta.uid}}}});
    } else {
      result = result.Or(Result::After(expiry - now));
    }
  }
  return result;
}

// People's requests come first, in order. The operator's own lapses when it is no longer wanted.
MigrationPtr MigrationReconciler::NextInLine(const Instance& instance) {
  std::vector<MigrationPtr> open = instance.migrations;
  std::erase_if(open, [](const MigrationPtr& one) { return one->finished(); });
  std::ranges::stable_partition(open, &api::Migration::manual);

  const Decision* decision = instance.WantedMove();
  const auto wanted = [&](const api::Migration& migration) {
    return migration.manual() || (decision && decision->site == migration.to &&
                                  migration.dry_run == instance.policy->dry_run);
  };
  MigrationPtr next;
  for (const MigrationPtr& migration : open) {
    if (migration->status.started) {
      Finish(*migration, migration->status,
             Ending(Phase::kFailed, {reason::kAffinityOverwritten,
                                     "something else replaced the workload during the move"}));
    } else if (!next && wanted(*migration)) {
      next = migration;
    } else if (migration->manual()) {
      Wait(*migration, {reason::kInstanceBusy,
                        fmt::format("migration {} is ahead of this one", next->meta.name)});
    } else {
      Finish(*migration, migration->status,
             Ending(Phase::kCancelled, {reason::kSuperseded, "the target is no longer wanted"}));
    }
  }
  return next;
}

MigrationPtr MigrationReconciler::Propose(const Instance& instance) {
  const Decision* wanted = instance.WantedMove();
  // The planner heeds the back-off too, but may not have run since the failure.
  if (!wanted || context_.backoff.Avoided(instance.id.service_key(), context_.clock.Now())
                     .contains(wanted->site))
    return nullptr;

  api::Migration migration;
  migration.instance = instance.id;
  migration.to = wanted->site;
  migration.from = Origin(instance, *context_.geography.Get());
  if (migration.from == migration.to) migration.from.clear();
  migration.reason = wanted->reason;
  migration.dry_run = instance.policy->dry_run;
  migration.status.predicted_saving = wanted->saving;

  const api::Migration* latest = nullptr;
  for (const MigrationPtr& earlier : instance.migrations) {
    if (!earlier->manual() && (!latest || SequenceOf(*earlier) > SequenceOf(*latest)))
      latest = earlier.get();
  }
  if (latest && latest->dry_run && migration.dry_run && latest->from == migration.from &&
      latest->to == migration.to)
    return nullptr;
  // The name follows from the cache, so a create that is repeated after a lost answer is refused.
  int64_t sequence = latest ? SequenceOf(*latest) : 0;
  do {
    migration.meta.name =
        fmt::format("{}-{}", kube::ToDnsLabel(instance.id.ObjectName(), 52), ++sequence);
  } while (context_.cluster.migrations.Get(kube::ObjectKey(instance.id.ns, migration.meta.name)));

  Json json = migration.ToJson();
  json["metadata"]["ownerReferences"] =
      kube::OwnerReferences(api::EdgeService::kType, instance.service->meta);
  return context_.cluster.migrations.Remember(
      client_.Create(api::Migration::kType.Path(instance.id.ns), json));
}

Result MigrationReconciler::TryStart(const Instance& instance, const api::Migration& migration,
                                     bool just_decided) {
  const api::Workload& workload = *instance.workload;
  const api::MoveSettings& settings = instance.service->move;
  const auto geography = context_.geography.Get();
  const Time now = context_.clock.Now();
  api::MigrationStatus status = migration.status;
  status.from = Origin(instance, *geography);
  const auto finish = [&](Phase phase, const api::Problem& why) {
    Finish(migration, status, Ending(phase, why));
    return Result::Done();
  };

  if (const auto invalid = CheckValid(instance, migration, *geography))
    return finish(Phase::kFailed, *invalid);
  if (SiteOf(&workload) == migration.to)
    return finish(Phase::kSucceeded, {reason::kMigrated, "the instance was there already"});
  const model::SiteId target = geography->Named(migration.to);
  const Admission admission = AdmissionFor(instance, *geography, target);
  if (migration.dry_run) {
    const auto refusal = context_.ledger.Check(admission);
    return finish(Phase::kCancelled,
                  {reason::kDryRun,
                   refusal ? "the move would wait: " + refusal->message : "the move would start"});
  }
  if (const auto refusal = context_.ledger.Reserve(admission)) {
    // A queue behind a limit always moves on. Room may never come.
    const bool needs_room =
        refusal->reason == reason::kQuotaExceeded || refusal->reason == reason::kNodesFull;
    const Time deadline = migration.meta.created + settings.timeout;
    if (needs_room && now >= deadline) return finish(Phase::kFailed, *refusal);
    Wait(migration, *refusal);
    return needs_room ? Result::After(deadline - now) : Result::Done();
  }

  api::Assignment assignment =
      workload.assignment.value_or(api::Assignment{.instance = instance.id});
  assignment.move = {.migration_uid = migration.meta.uid,
                     .leaving = workload.pinned() ? workload.pin() : api::Pin(),
                     .started = now};
  assignment.pin = PinAt(geography->site(target), workload, settings);
  assignment.by_hand = migration.manual();
  const Time known =
      assignment.by_hand || !instance.decision ? now : instance.decision->last_handover;
  const bool follows_user =
      migration.reason == reason::kCloser || migration.reason == reason::kTooFar;
  if (just_decided && follows_user && known > assignment.chosen_at)
    context_.metrics.ObserveHandoverToPatch(now - known);
  assignment.chosen_at = known;
  if (migration.reason == reason::kOverflow) assignment.gave_way_at = now;
  writer_.Reassign(workload, assignment, settings.recreate ? Rollout::kRecreate : Rollout::kHeld);
  context_.ledger.Release(admission.instance);
  log::Info("move started",
            {{"migration", migration.meta.uid}, {"from", status.from}, {"to", migration.to}});
  return Result::Done();
}

void MigrationReconciler::RollBack(const api::Workload& workload, const api::Outcome& outcome) {
  api::Assignment assignment = workload.assignment.value_or(api::Assignment());
  api::Move move = *workload.move();
  std::swap(assignment.pin, move.leaving);
  move.started = context_.clock.Now();
  move.rollback = outcome;
  assignment.move = move;
  assignment.by_hand = false;
  writer_.Reassign(workload, assignment, std::nullopt);
}

// The Migration is finished before the workload forgets it, so a kill in between loses no outcome.
void MigrationReconciler::Conclude(const Instance& instance, const api::Migration* migration,
                                   const api::Outcome& outcome) {
  const api::Workload& workload = *instance.workload;
  const api::Move& move = *workload.move();
  if (move.rollback) {
    // The cache may never have shown the abandoned pod. Its room must not be freed while it exists.
    writer_.RefreshPods(workload);
    if (context_.cluster.pods.ListByIndex(workload.id()).size() > instance.pods.size()) return;
  }
  if (migration && !migration->finished()) {
    api::MigrationStatus status = migration->status;
    status.started = status.started.value_or(move.started);
    if (outcome.phase == Phase::kSucceeded && !status.switched)
      status.switched = context_.clock.Now();
    Finish(*migration, status, outcome);
  }
  api::Assignment assignment = workload.assignment.value_or(api::Assignment());
  assignment.move.reset();
  writer_.Reassign(
      workload, assignment,
      move.rollback && !workload.recreates ? std::optional(Rollout::kSurge) : std::nullopt);
}

void MigrationReconciler::Wait(const api::Migration& migration, const api::Problem& why) {
  api::MigrationStatus status = migration.status;
  status.reason = why.reason;
  status.message = why.message;
  Report(migration, status);
}

void MigrationReconciler::Finish(const api::Migration& migration, api::MigrationStatus status,
                                 const api::Outcome& outcome) {
  status.phase = outcome.phase;
  status.reason = outcome.reason;
  status.message = outcome.message;
  status.finished = context_.clock.Now();
  Report(migration, status);

  const std::string phase(api::ToString(outcome.phase));
  context_.metrics.CountMigration(phase);
  log::Info("move ended", {{"migration", migration.meta.uid},
                           {"to", migration.to},
                           {"phase", phase},
                           {"reason", outcome.reason}});
  if (outcome.phase == Phase::kSucceeded) {
    context_.events.Record(
        api::Migration::kType, migration.meta, kube::EventType::kNormal, reason::kMigrated,
        fmt::format("{} now runs at {}", migration.instance.ObjectName(), migration.to));
  }
}

void MigrationReconciler::Report(const api::Migration& migration,
                                 const api::MigrationStatus& status) {
  status_.Write(context_.cluster.migrations, migration, status.ToJson(), status.Conditions());
}

}  // namespace edgeroam::controller
