#include "controller/planner.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "controller/snapshot_builder.h"
#include "model/deadlock.h"
#include "policy/registry.h"

namespace edgeroam::controller {
namespace {

// Fills in where each user was a slot ago. Returns whether any has moved since.
bool BeginSlot(std::map<std::string, std::string>& sites_last_slot, const Geography& geography,
               SnapshotBuilder& builder) {
  const std::map<std::string, std::string> before = std::exchange(sites_last_slot, {});
  bool moved = false;
  for (size_t i = 0; i < builder.user_keys().size(); ++i) {
    model::User& user = builder.snapshot().users[i];
    const std::string& key = builder.user_keys()[i];
    sites_last_slot.emplace(key, geography.site(user.site).meta.name);
    if (const auto was = before.find(key); was != before.end()) {
      user.previous = geography.Named(was->second);
    }
    moved = moved || (user.previous != model::kNoSite && user.previous != user.site);
  }
  return moved;
}

// In a dry run no move frees any room, so new instances must be placed as if nothing could move.
void PlaceAroundWhatRuns(policy::Policy& policy, model::Snapshot snapshot, model::Plan& plan) {
  for (model::Instance& instance : snapshot.instances) {
    instance.held = instance.site != model::kNoSite;
  }
  const model::Plan around = policy.Decide(snapshot);
  for (size_t i = 0; i < plan.size(); ++i) {
    if (!snapshot.instances[i].held) plan[i] = around[i];
  }
}

}  // namespace

kube::Result Planner::Plan() {
  const Instant began = context_.clock.Monotonic();
  const Time now = context_.clock.Now();
  const auto geography = context_.geography.Get();
  SyncEngines();

  std::map<std::string, std::vector<WorkloadPtr>> by_service;
  for (const WorkloadPtr& workload : context_.cluster.Workloads()) {
    if (workload->assignment) {
      by_service[workload->assignment->instance.service_key()].push_back(workload);
    }
  }
  std::set<std::string> services;
  std::map<std::string, Roster> rosters;  // by policy
  for (const ServicePtr& service : context_.cluster.services.List()) {
    if (service->meta.deleted) continue;
    services.insert(service->meta.uid);
    rosters[service->policy].Add(context_, *geography, service, by_service[service->meta.key()],
                                 now);
  }

  Decisions decisions;
  Time next = Time::max();
  for (const auto& [name, roster] : rosters) {
    for (const api::InstanceId& id : roster.released) decisions[id.key()].release = true;
    next = std::min(next, roster.next_change);
    if (const auto engine = engines_.find(name);
        engine != engines_.end() && engine->second.policy) {
      next = std::min(next, Decide(name, engine->second, *geography, roster, now, decisions));
      continue;
    }
    // Without a working policy, what runs stays and what does not waits.
    for (const Member& member : roster.members) {
      decisions[member.id.key()].basis = SiteOf(member.workload.get());
    }
  }

  for (const std::string& key : context_.board.Publish(std::move(decisions), std::move(services))) {
    listener_.decision_changed(key);
  }
  context_.metrics.ObservePlanning(context_.clock.Monotonic() - began);
  return next == Time::max() ? kube::Result::Done() : kube::Result::After(next - now);
}

void Planner::SyncEngines() {
  std::map<std::string, PolicyPtr> specs;
  for (const PolicyPtr& spec : context_.cluster.policies.List()) {
    specs.emplace(spec->meta.name, spec);
  }
  specs.emplace(api::PlacementPolicy::kDefaultName, context_.cluster.PolicyOrDefault(nullptr));

  std::erase_if(engines_, [&](const auto& entry) {
    if (!specs.contains(entry.first)) Publish(entry.first, std::nullopt);
    return !specs.contains(entry.first);
  });
  for (const auto& [name, spec] : specs) {
    Engine& engine = engines_[name];
    if (engine.spec && engine.spec->meta.uid == spec->meta.uid &&
        engine.spec->meta.generation == spec->meta.generation) {
      continue;
    }
    engine = StartEngine(spec);
    Publish(name, engine.report);
  }
}

Planner::Engine Planner::StartEngine(const PolicyPtr& spec) {
  Engine engine{
      .spec = spec,
      .report = {.generation = spec->meta.generation,
                 .algorithm = spec->algorithm.empty() ? std::string(policy::kDefaultAlgorithm)
                                                      : spec->algorithm,
                 .error = spec->costs_error}};
  try {
    if (spec->costs_error.empty()) {
      engine.policy = policy::MakePolicy(engine.report.algorithm, spec->costs, spec->parameters);
    }
  } catch (const InputError& error) {
    engine.report.error = error.what();
  }
  return engine;
}

Time Planner::Decide(const std::string& name, Engine& engine, const Geography& geography,
                     const Roster& roster, Time now, Decisions& decisions) {
  if (!engine.topology || engine.map != geography.map()) {
    engine.map = geography.map();
    engine.topology = std::make_shared<const model::Topology>(engine.map, engine.spec->hop);
  }
  SnapshotBuilder builder(context_, geography, *engine.spec, roster.members, engine.topology, now);
  const model::Snapshot& snapshot = builder.snapshot();

  const Instant began = context_.clock.Monotonic();
  bool eventful = false;
  if (now >= engine.next_slot) {
    engine.next_slot = now + engine.spec->slot;
    eventful = BeginSlot(engine.sites_last_slot, geography, builder);
    engine.policy->Observe(snapshot);
  }
  model::Plan plan = engine.policy->Decide(snapshot);
  model::DropDeadlockedMoves(snapshot, plan);
  if (engine.spec->dry_run) PlaceAroundWhatRuns(*engine.policy, snapshot, plan);
  // Estimates drift even when nobody moves, but a quiet cluster must cause no writes.
  if (eventful) {
    engine.report.solve_seconds = ToSeconds(context_.clock.Monotonic() - began);
    engine.report.learned = engine.policy->Learned();
    Publish(name, engine.report);
  }

  for (size_t i = 0; i < plan.size(); ++i) {
    decisions[roster.members[i].id.key()] = builder.Interpret(i, plan[i]);
  }
  return std::min(engine.next_slot, builder.next_change());
}

void Planner::Publish(const std::string& name, const std::optional<PolicyReport>& report) const {
  context_.board.SetReport(name, report);
  listener_.report_changed(name);
}

}  // namespace edgeroam::controller
