#include "holder/tasks.h"

#include <nlohmann/json.hpp>

#include "backup/archive.h"
#include "base/log.h"
#include "base/timestamp.h"
#include "node/throttled_log.h"
#include "state/predecessors.h"
#include "state/workers.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

bool Starts(const Holder& holder) {
  return holder.task == api::Task::kStart || holder.task == api::Task::kTry;
}

// Any fence but a save's own ends the epoch, and the task is then given anew.
std::set<Holder> HoldersWithTasks(const NodeState& state) {
  std::set<Holder> wanted;
  for (const Holder& holder : LocalHolders(state)) {
    const Fence* fence = state.FenceOf(state.instances.at(holder.instance));
    const bool needs_store = holder.task == api::Task::kRestore || holder.task == api::Task::kSave;
    if ((needs_store || Starts(holder)) &&
        (!fence || (holder.task == api::Task::kSave && !fence->inherited)) &&
        (!needs_store || state.backups.contains(ServiceKeyOf(holder.instance))) &&
        Hooks::Of(state, holder.instance, holder.pod)) {
      wanted.insert(holder);
    }
  }
  return wanted;
}

}  // namespace

void Tasks::Run(const std::stop_token& stop) {
  Workers workers(&Holder::pod);
  for (uint64_t seen = 0; !stop.stop_requested();
       cache_.AwaitChange(seen, workers.period(), stop)) {
    workers.Sync(cache_.Read(HoldersWithTasks), std::bind_front(&Tasks::Complete, this));
  }
}

void Tasks::Complete(const Holder& holder, const std::stop_token& stop) {
  const bool starts = Starts(holder);
  for (int failures = 1; !stop.stop_requested(); ++failures) {
    try {
      const Json outcome = Try(holder, stop);
      while (!Report(holder, outcome, stop) && clock_.Sleep(200ms, stop)) {
      }
      return;
    } catch (const std::exception& error) {
      if (stop.stop_requested()) return;
      if (!starts) {
        metrics_.Count(holder.task == api::Task::kSave ? metric::kBackups : metric::kRestores,
                       {{"result", "Failed"}});
      }
      WarnThrottled("a holder's task failed", {{"pod", holder.pod}, {"error", error.what()}});
      // One failure may be no more than a container's restart.
      if (failures > 1) Report(holder, {{"error", error.what()}}, stop);
      clock_.Sleep(ExponentialBackoff(failures, 250ms, starts ? 2s : 30s), stop);
    }
  }
}

Json Tasks::Try(const Holder& holder, const std::stop_token& stop) {
  const Hooks hooks = cache_.Read([&](const NodeState& state) { return HooksOf(state, holder); });
  if (holder.task == api::Task::kRestore) return Restore(holder, hooks, stop);
  if (holder.task == api::Task::kSave) return Save(holder, hooks, stop);
  const std::optional<std::string> failure = hooks.Start(holder.task == api::Task::kTry, stop);
  return failure ? Json{{"error", *failure}, {"stopped", true}} : Json::object();
}

Json Tasks::Restore(const Holder& holder, const Hooks& hooks, const std::stop_token& stop) {
  const ImportUnderWay import(cache_, holder.instance);
  AwaitPredecessors(holder, Yield::kImport, stop);
  Archive archive(cache_.Read([&](const NodeState& state) { return BackupOf(state, holder); }),
                  holder.instance, scratch_directory_, stop);
  const std::optional<Time> made = archive.Restore(hooks, stop);
  metrics_.Count(metric::kRestores, {{"result", made ? "Restored" : "NoCopy"}});
  return made ? Json{{"copiedAt", FormatTimestamp(*made)}} : Json::object();
}

// The instance is idle, so whatever is still open is closed without waiting.
Json Tasks::Save(const Holder& holder, const Hooks& hooks, const std::stop_token& stop) {
  cache_.RaiseFence(holder.instance, {.epoch = holder.epoch, .give_up = Instant::max()});
  AwaitPredecessors(holder, Yield::kCut, stop);
  gateway_.Cut(holder.instance);
  Archive archive(cache_.Read([&](const NodeState& state) { return BackupOf(state, holder); }),
                  holder.instance, scratch_directory_, stop);
  archive.Save(hooks, Hooks::Copy::kFinal,
               {.created = holder.created, .epoch = holder.epoch, .made = clock_.Now()}, stop);
  metrics_.Count(metric::kBackups, {{"result", "Saved"}});
  try {
    archive.Prune();
  } catch (const std::runtime_error& error) {
    WarnThrottled("old backups remain", {{"error", error.what()}});
  }
  return Json::object();
}

void Tasks::AwaitPredecessors(const Holder& holder, std::string_view what,
                              const std::stop_token& stop) {
  while (!PredecessorsYield(cache_, files_, holder.instance, holder.epoch, what, stop)) {
    if (!clock_.Sleep(200ms, stop)) throw std::runtime_error("the task was given up");
  }
}

bool Tasks::Report(const Holder& holder, Json outcome, const std::stop_token& stop) {
  outcome.update({{"instance", holder.instance},
                  {"pod", holder.pod},
                  {"epoch", holder.epoch},
                  {"task", api::ToString(holder.task)}});
  try {
    client_.Post(directory::kTasksPath, Dump(outcome), stop, 2s);
    return true;
  } catch (const std::exception& error) {
    if (!stop.stop_requested()) {
      WarnThrottled("a holder waits until the operator answers", {{"error", error.what()}});
    }
    return false;
  }
}

}  // namespace edgeroam::agent
