#include "holder/backups.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "backup/archive.h"
#include "base/log.h"
#include "node/throttled_log.h"
#include "state/workers.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

// A move goes first. One that keeps failing does not stop the backups for ever.
std::set<Holder> HoldersToBackUp(const NodeState& state) {
  std::set<Holder> wanted;
  for (const Holder& holder : LocalHolders(state)) {
    const directory::Instance& instance = state.instances.at(holder.instance);
    if (state.backups.contains(ServiceKeyOf(holder.instance)) && state.pods.contains(holder.pod) &&
        holder.task == api::Task::kNone && !state.FenceOf(instance) &&
        (!instance.hand_over || instance.failures > 0)) {
      wanted.insert(holder);
    }
  }
  return wanted;
}

}  // namespace

void Backups::Run(const std::stop_token& stop) {
  Workers workers(&Holder::pod);
  do {
    workers.Sync(cache_.Read(HoldersToBackUp),
                 [this, stop](const Holder& holder, const std::stop_token& relieved) {
                   Keep(holder, relieved, stop);
                 });
  } while (clock_.Sleep(250ms, stop));
}

void Backups::Keep(const Holder& holder, const std::stop_token& relieved,
                   const std::stop_token& stop) {
  std::optional<Time> last;
  int failures = 0;
  bool reported = false;  // that all is well
  for (Duration pause{}; clock_.Sleep(pause, relieved);) {
    try {
      const directory::Backup settings =
          cache_.Read([&](const NodeState& state) { return BackupOf(state, holder); });
      const Duration period = std::chrono::seconds(settings.every_seconds);
      const auto archive = [&](const std::stop_token& until) {
        return Archive(settings, holder.instance, scratch_directory_, until);
      };
      if (!last) last = std::min(archive(relieved).Latest().value_or(Time()), clock_.Now());
      // The period may be edited meanwhile.
      pause = std::min<Duration>(*last + period - clock_.Now(), 5s);
      if (pause > Duration()) continue;

      const CopyId id{.created = holder.created, .epoch = holder.epoch, .made = clock_.Now()};
      Archive store = archive(stop);
      store.Save(cache_.Read([&](const NodeState& state) { return HooksOf(state, holder); }),
                 Hooks::Copy::kBackup, id, relieved);
      last = id.made;
      metrics_.Count(metric::kBackups, {{"result", "Saved"}});
      store.Prune();
      failures = 0;
      reported = reported || Report(holder, "", relieved);
    } catch (const std::exception& error) {
      if (relieved.stop_requested()) return;
      metrics_.Count(metric::kBackups, {{"result", "Failed"}});
      WarnThrottled("backup failed", {{"pod", holder.pod}, {"error", error.what()}});
      reported = false;
      Report(holder, error.what(), relieved);
      pause = ExponentialBackoff(++failures, 2s, 1min);
    }
  }
}

bool Backups::Report(const Holder& holder, const std::string& error, const std::stop_token& stop) {
  try {
    client_.Post(directory::kBackupsPath, Dump({{"instance", holder.instance}, {"error", error}}),
                 stop, 2s);
    return true;
  } catch (const std::exception& failure) {
    log::Debug("the operator has not heard of a backup", {{"error", failure.what()}});
    return false;
  }
}

}  // namespace edgeroam::agent
