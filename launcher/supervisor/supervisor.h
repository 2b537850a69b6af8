// Decides whether the application runs, and runs it. Thread-safe.
//
// It runs only while the record says so, and the record changes first. A final copy bars its epoch
// before the application is stopped, and a start needs a later one. So neither a late call nor a
// restart of the container can bring back an application whose state may have gone elsewhere.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_SUPERVISOR_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_SUPERVISOR_H_

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <string>

#include "supervisor/application.h"
#include "supervisor/record.h"

namespace edgeroam::launcher {

// A request that cannot be met, with the status of HTTP that says so.
class Refusal : public std::runtime_error {
 public:
  Refusal(int status, const std::string& reason) : std::runtime_error(reason), status_(status) {}

  int status() const { return status_; }

 private:
  int status_;
};

class Supervisor {
 public:
  enum class Phase : uint8_t {
    kStandingBy,
    kStarting,  // until the startup probe has passed
    kStarted,
    kReady,  // it has been, at least once
    kStopping,
  };

  struct View {
    Phase phase = Phase::kStandingBy;
    bool on_duty = false;  // it is meant to serve, and is neither on trial nor paused
    Clock::time_point began;
    uint64_t turn = 0;  // changes with each start, stop and pause
  };

  Supervisor(const Options& options, int directory, Children& children, const Actions& actions);

  // Starts and stops the application until the launcher should exit, and returns its status.
  int Run();

  // The following throw Refusal, or SystemError if the record cannot be written.
  //
  // Returns when the application is ready.
  void Start(int64_t epoch, std::optional<std::chrono::seconds> trial, const Patience& patience);
  // Bars the epoch, and returns when no process of the application is left.
  void StopForFinalCopy(int64_t epoch, const Patience& patience);
  // Only checks that there is a state to copy at this epoch.
  void AllowExport(int64_t epoch) const;
  // Likewise for a backup. Returns whether the application runs.
  bool AllowBackup(int64_t epoch) const;
  void AllowImport(int64_t epoch) const;
  // The content is torn from the first of these to the second, which always follows.
  void BeginImport(int64_t epoch, bool is_delta);
  void EndImport(Record::Content content);

  // Stops the application, and ends Run.
  void Release();
  // The kubelet has sent the stop signal. `unhealthy` if it was for a failed liveness probe.
  void Terminate(bool unhealthy);
  void Forward(int signal) const;
  // After Children::Reap.
  void Wake();
  void SetPaused(bool paused);

  View view() const;
  // Changes whenever the application is told to start or to stop.
  uint64_t orders() const { return orders_; }
  int64_t last_start() const { return last_start_; }

 private:
  using Lock = std::unique_lock<std::mutex>;

  void Recover();
  void Save(const Record& record);
  void CheckEpoch(int64_t epoch) const;
  void CheckImport(int64_t epoch) const;
  void CheckStart(int64_t epoch) const;
  void OrderStop();
  bool MustStop() const;
  void SetPhase(Phase phase);
  void AwaitChange(Lock& lock, const Patience& patience);

  void RunOnce(Lock& lock);
  Trouble BringUp(Lock& lock, Application& application);
  void EndUnbidden(const std::string& reason, int status);
  void ExitOrBackOff(int status);
  void FlushSoon();

  const Options& options_;
  const int directory_;
  Children& children_;
  const Actions& actions_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  RecordFile record_;
  Phase phase_ = Phase::kStandingBy;
  std::optional<Application> application_;
  Clock::time_point began_;
  Clock::time_point trial_ends_;
  std::chrono::seconds trial_{};
  std::optional<Clock::time_point> last_moment_;  // set once the pod is terminating
  std::optional<int> exit_status_;
  std::string last_failure_;  // until the next run begins
  std::chrono::seconds back_off_{};
  Clock::time_point next_run_;
  bool stop_ordered_ = false;  // for the present run
  bool retired_ = false;       // it is too late for another run
  bool importing_ = false;
  bool as_imported_ = false;  // nothing has run on the content since
  bool paused_ = false;
  uint64_t imports_ = 0;
  uint64_t turn_ = 0;
  std::atomic<uint64_t> orders_ = 0;
  std::atomic<int64_t> last_start_ = -1;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_SUPERVISOR_H_
