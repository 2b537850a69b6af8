#include "supervisor/supervisor.h"

#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <thread>

#include "posix/descendants.h"

namespace edgeroam::launcher {
namespace {

using Content = Record::Content;

// Not at once, when it would hold up the application's own first writes.
constexpr std::chrono::seconds kFlushDelay{3};
constexpr int kCannotRun = 127;
// The kubelet restarts a container at once, unless it has done so within this time.
constexpr std::chrono::seconds kKubeletsMemory = std::chrono::minutes(10);
constexpr std::chrono::seconds kLongestBackOff{30};

std::string ThisBoot() {
  const std::string id = ReadSmallFile("/proc/sys/kernel/random/boot_id");
  return id.substr(0, id.find('\n'));
}

Record AfterFailedTrial(Record record, const std::string& reason) {
  record.run = Record::Run::kNo;
  record.barred = std::max(record.barred, record.started);
  record.failed = record.started;
  record.failure = reason;
  return record;
}

void CheckIsWhole(Content content) {
  if (content == Content::kTorn) {
    throw Refusal(410, "the directory holds no whole copy: its last import did not finish");
  }
  if (content == Content::kFirstCopy) {
    throw Refusal(410, "the directory holds no whole copy: the final one has not arrived");
  }
}

}  // namespace

Supervisor::Supervisor(const Options& options, int directory, Children& children,
                       const Actions& actions)
    : options_(options),
      directory_(directory),
      children_(children),
      actions_(actions),
      record_(options.home) {
  Recover();
}

void Supervisor::Recover() {
  Record record = record_.get();
  if (record.run == Record::Run::kOnTrial) {
    record =
        AfterFailedTrial(record, "the container was restarted before the application was ready");
  }
  if (!record.unflushed.empty() && record.unflushed != ThisBoot()) {
    Log("the node restarted before the imported state had reached its disk");
    record.run = Record::Run::kNo;
    record.content = Content::kTorn;
    record.unflushed.clear();
  }
  Save(record);
}

int Supervisor::Run() {
  Lock lock(mutex_);
  while (!exit_status_) {
    if (last_moment_ && Clock::now() >= *last_moment_) retired_ = true;
    if (record_.get().run == Record::Run::kNo || retired_) {
      changed_.wait(lock);
    } else if (Clock::now() < next_run_) {
      changed_.wait_until(lock, next_run_);
    } else {
      RunOnce(lock);
    }
  }
  return *exit_status_;
}

void Supervisor::RunOnce(Lock& lock) {
  stop_ordered_ = false;
  as_imported_ = false;
  last_failure_.clear();
  began_ = Clock::now();
  Application* application = nullptr;
  try {
    application = &application_.emplace(options_, children_, actions_,
                                        record_.get().run == Record::Run::kOnTrial);
  } catch (const std::runtime_error& error) {
    EndUnbidden(error.what(), kCannotRun);
    return;
  }
  FlushSoon();
  const Trouble trouble = BringUp(lock, *application);
  while (!trouble && !MustStop() && !application->ending()) {
    changed_.wait_until(lock, last_moment_.value_or(Clock::now() + std::chrono::hours(1)));
  }

  const std::optional<Ending> ending = application->ending();
  const bool unbidden = !MustStop();
  const bool failed_trial = unbidden && record_.get().run == Record::Run::kOnTrial;
  if (unbidden && ending) {
    EndUnbidden("the application " + ending->Describe() + application->Quote(), ending->code());
  } else if (unbidden) {
    EndUnbidden(trouble.value_or("") + application->Quote(), 1);
  }
  OrderStop();
  SetPhase(Phase::kStopping);
  lock.unlock();
  // A container ends with its first process. A trial has taken no write, and requests are waiting.
  if (!(unbidden && ending) && !failed_trial) application->Stop();
  KillDescendants();
  lock.lock();
  application_.reset();
  SetPhase(Phase::kStandingBy);
}

Trouble Supervisor::BringUp(Lock& lock, Application& application) {
  const auto trial_is_over = [this] {
    return record_.get().run == Record::Run::kOnTrial && Clock::now() >= trial_ends_;
  };
  const Patience patience{.called_off = [&] {
    const std::scoped_lock guard(mutex_);
    return MustStop() || trial_is_over();
  }};
  const auto unlocked = [&](Trouble (Application::*step)(const Patience&)) {
    lock.unlock();
    Trouble trouble = (application.*step)(patience);
    lock.lock();
    return trouble;
  };

  SetPhase(Phase::kStarting);
  Trouble trouble = unlocked(&Application::AwaitStarted);
  if (!trouble) {
    SetPhase(Phase::kStarted);
    trouble = unlocked(&Application::AwaitReady);
  }
  if (trouble) {
    const std::string limit = " was not ready in " + std::to_string(trial_.count()) + " s: ";
    return "the application" + (trial_is_over() ? limit : " did not start: ") + *trouble;
  }
  if (Record record = record_.get(); record.run == Record::Run::kOnTrial && !MustStop()) {
    record.run = Record::Run::kYes;
    Save(record);
  }
  SetPhase(Phase::kReady);
  return std::nullopt;
}

void Supervisor::EndUnbidden(const std::string& reason, int status) {
  Log(reason);
  if (record_.get().run == Record::Run::kOnTrial) {
    Save(AfterFailedTrial(record_.get(), reason));
  } else if (last_moment_) {
    // The container would not be restarted, and the state can still be taken.
    retired_ = true;
  } else {
    last_failure_ = reason;
    ExitOrBackOff(status);
  }
  changed_.notify_all();
}

// A crash should show as a restart of the container. But in the kubelet's back-off no launcher
// would be there to hand the state to the pod of an edit that mends the fault, so that is done
// here.
void Supervisor::ExitOrBackOff(int status) {
  Record record = record_.get();
  const int64_t now = std::time(nullptr);
  const bool in_a_loop = now - record.crashed < kKubeletsMemory.count();
  record.crashed = now;
  Save(record);
  if (!in_a_loop) {
    exit_status_ = status;
    return;
  }
  if (Clock::now() - began_ > kLongestBackOff) back_off_ = {};
  back_off_ = std::clamp(2 * back_off_, std::chrono::seconds(1), kLongestBackOff);
  next_run_ = Clock::now() + back_off_;
  Log("the application is started again in " + std::to_string(back_off_.count()) + " s");
}

void Supervisor::FlushSoon() {
  if (record_.get().unflushed.empty()) return;
  std::thread([this, imports = imports_] {
    std::this_thread::sleep_for(kFlushDelay);
    try {
      if (syncfs(directory_) != 0) Fail("flush", "");
      const std::scoped_lock lock(mutex_);
      if (imports != imports_) return;
      Record record = record_.get();
      record.unflushed.clear();
      Save(record);
    } catch (const SystemError& error) {
      Log(error.what());
    }
  }).detach();
}

void Supervisor::Start(int64_t epoch, std::optional<std::chrono::seconds> trial,
                       const Patience& patience) {
  Lock lock(mutex_);
  // Whoever hears of a failure may start the application elsewhere, so it has to be gone by then.
  while (phase_ == Phase::kStopping && epoch == record_.get().failed) AwaitChange(lock, patience);
  CheckStart(epoch);
  Record record = record_.get();
  if (record.run == Record::Run::kNo) {
    ++orders_;
    next_run_ = {};
    trial_ = trial.value_or(std::chrono::seconds(0));
    trial_ends_ = Clock::now() + trial_;
    record.run = Record::Run::kOnTrial;
  }
  if (!trial) record.run = Record::Run::kYes;
  record.content = Content::kWhole;
  record.started = epoch;
  if (record.run != record_.get().run || epoch != record_.get().started) Save(record);

  while (phase_ != Phase::kReady || MustStop()) {
    AwaitChange(lock, patience);
    if (phase_ == Phase::kStopping) continue;
    CheckStart(std::max(epoch, last_start()));
    if (Clock::now() < next_run_) throw Refusal(500, last_failure_);
  }
}

void Supervisor::CheckStart(int64_t epoch) const {
  const Record& record = record_.get();
  if (epoch == record.failed) throw Refusal(422, record.failure);
  if (epoch <= record.barred) {
    throw Refusal(409, "the application must not run here at epoch " + std::to_string(epoch));
  }
  CheckEpoch(epoch);
  if (exit_status_ && !last_failure_.empty()) throw Refusal(500, last_failure_);
  if (exit_status_ || retired_ || (last_moment_ && Clock::now() >= *last_moment_)) {
    throw Refusal(409, "the pod is terminating");
  }
  if (importing_) throw Refusal(503, "an import is under way");
  CheckIsWhole(record.content);
}

void Supervisor::StopForFinalCopy(int64_t epoch, const Patience& patience) {
  Lock lock(mutex_);
  CheckEpoch(epoch);
  Record record = record_.get();
  record.run = Record::Run::kNo;
  record.barred = std::max(record.barred, epoch);
  Save(record);
  OrderStop();
  while (phase_ != Phase::kStandingBy) {
    AwaitChange(lock, patience);
    CheckEpoch(epoch);
  }
}

void Supervisor::AllowExport(int64_t epoch) const {
  const std::scoped_lock lock(mutex_);
  CheckEpoch(epoch);
  CheckIsWhole(record_.get().content);
}

bool Supervisor::AllowBackup(int64_t epoch) const {
  const std::scoped_lock lock(mutex_);
  const Record& record = record_.get();
  CheckEpoch(epoch);
  CheckIsWhole(record.content);
  if (record.content == Content::kUnused) throw Refusal(409, "this pod has never had the state");
  const bool stays_stopped = record.run == Record::Run::kNo || retired_;
  if (phase_ == Phase::kStandingBy && stays_stopped) return false;
  if (record.run == Record::Run::kYes && phase_ != Phase::kStandingBy && !MustStop()) return true;
  throw Refusal(409, "the application is being started or stopped");
}

void Supervisor::AllowImport(int64_t epoch) const {
  const std::scoped_lock lock(mutex_);
  CheckImport(epoch);
}

void Supervisor::CheckImport(int64_t epoch) const {
  CheckEpoch(epoch);
  if (record_.get().run != Record::Run::kNo || phase_ != Phase::kStandingBy) {
    throw Refusal(409, "the application is running");
  }
}

void Supervisor::BeginImport(int64_t epoch, bool is_delta) {
  const std::scoped_lock lock(mutex_);
  CheckImport(epoch);
  if (is_delta && !as_imported_) {
    throw Refusal(409, "the application has run on the version that the delta builds on");
  }
  Record record = record_.get();
  record.content = Content::kTorn;
  Save(record);
  importing_ = true;
  ++imports_;
}

void Supervisor::EndImport(Content content) {
  const std::scoped_lock lock(mutex_);
  importing_ = false;
  if (content == Content::kTorn) return;
  Record record = record_.get();
  record.content = content;
  record.unflushed = ThisBoot();
  Save(record);
  as_imported_ = true;
}

void Supervisor::Release() {
  const std::scoped_lock lock(mutex_);
  exit_status_ = 0;
  OrderStop();
  Record record = record_.get();
  record.run = Record::Run::kNo;
  Save(record);
}

void Supervisor::Terminate(bool unhealthy) {
  const std::scoped_lock lock(mutex_);
  if (record_.get().content == Content::kUnused || unhealthy) {
    exit_status_ = unhealthy ? 1 : 0;
    OrderStop();
  } else if (!last_moment_) {
    last_moment_ = Clock::now() + (std::chrono::milliseconds(options_.grace) * 2 / 3);
    changed_.notify_all();
  }
}

void Supervisor::Forward(int signal) const {
  const std::scoped_lock lock(mutex_);
  if (application_) application_->Signal(signal);
}

void Supervisor::Wake() {
  const std::scoped_lock lock(mutex_);
  changed_.notify_all();
}

void Supervisor::SetPaused(bool paused) {
  const std::scoped_lock lock(mutex_);
  paused_ = paused;
  ++turn_;
}

Supervisor::View Supervisor::view() const {
  const std::scoped_lock lock(mutex_);
  const bool runs = phase_ != Phase::kStandingBy && !MustStop();
  const bool about_to_run = phase_ == Phase::kStandingBy && !retired_ && !exit_status_;
  return {.phase = phase_,
          .on_duty = record_.get().run == Record::Run::kYes && (runs || about_to_run) && !paused_,
          .began = began_,
          .turn = turn_};
}

void Supervisor::Save(const Record& record) {
  record_.Save(record);
  last_start_ = record.started;
  changed_.notify_all();
}

void Supervisor::CheckEpoch(int64_t epoch) const {
  if (epoch >= record_.get().started) return;
  throw Refusal(409, "epoch " + std::to_string(epoch) +
                         " is over: the application was started at " +
                         std::to_string(record_.get().started));
}

void Supervisor::OrderStop() {
  stop_ordered_ = true;
  ++orders_;
  ++turn_;
  changed_.notify_all();
}

bool Supervisor::MustStop() const {
  return stop_ordered_ || (last_moment_ && Clock::now() >= *last_moment_);
}

void Supervisor::SetPhase(Phase phase) {
  phase_ = phase;
  ++turn_;
  changed_.notify_all();
}

void Supervisor::AwaitChange(Lock& lock, const Patience& patience) {
  changed_.wait_for(lock, 5 * Patience::kGlance);
  if (patience.IsOver()) throw Refusal(503, "the request was given up");
}

}  // namespace edgeroam::launcher
