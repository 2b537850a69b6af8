#include "gateway/shutdown.h"

#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>

#include "base/log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

// For the watch to show what the kubelet knows, and for the DaemonSet to make another pod.
constexpr Duration kWatchLag = 2s;
// Services and load balancers leave the pod in their own time, which shows in new connections.
constexpr Duration kQuietTime = 4s;
constexpr Duration kLongestAccepting = 30s;
// Twice what the chart's readiness probe takes to fail.
constexpr Duration kLongestWithdrawal = 60s;

bool IsBeingDeleted(const NodeState& state) {
  const LocalPod* own = state.OwnPod();
  return own && !own->live();
}

// The directory may never say so, as when an upgrade has given the operator another certificate.
bool IsRelieved(const NodeState& state) {
  const LocalPod* successor = state.Successor();
  return !state.Serves() || !successor || successor->ready;
}

}  // namespace

Shutdown::Shutdown(Clock& clock, const NodeCache& cache, DatagramPath& datagrams,
                   std::string socket_path)
    : clock_(clock),
      cache_(cache),
      datagrams_(datagrams),
      socket_path_(std::move(socket_path)),
      directory_(open(std::filesystem::absolute(socket_path_).parent_path().c_str(),
                      O_RDONLY | O_DIRECTORY | O_CLOEXEC),
                 socket_path_) {
  if (flock(directory_.get(), LOCK_SH) != 0) ThrowErrno(socket_path_);
}

void Shutdown::Drain() {
  if (!cache_.Await(IsBeingDeleted, kWatchLag, {})) return;
  log::Info("draining");
  cache_.Await(&NodeState::Successor, kWatchLag, {});
  while (!cache_.Await(IsRelieved, 1min, {})) {
  }
  withdrawn_ = cache_.Read([](const NodeState& state) {
    const LocalPod* successor = state.Successor();
    return successor && (successor->ready || !state.Serves());
  });
  try {
    Haproxy haproxy(socket_path_);
    AwaitQuiet(haproxy);
    haproxy.StopAccepting();
    while (!haproxy.IsIdle()) clock_.Sleep(100ms, {});
    log::Info("drained");
  } catch (const std::exception& error) {
    log::Warning("the gateway ended before it was drained", {{"error", error.what()}});
  }
  if (withdrawn_) AwaitLastDatagram();
}

// kube-proxy leaves a UDP flow with a terminating pod for as long as that is ready.
void Shutdown::AwaitLastDatagram() const {
  const Instant limit = clock_.Monotonic() + kLongestWithdrawal;
  while (clock_.Monotonic() < std::min(datagrams_.LastEntry() + kQuietTime, limit)) {
    clock_.Sleep(200ms, {});
  }
}

void Shutdown::AwaitQuiet(Haproxy& haproxy) const {
  const Instant limit = clock_.Monotonic() + kLongestAccepting;
  Instant quiet = clock_.Monotonic() + kQuietTime;
  for (int64_t seen = haproxy.Accepted(); clock_.Monotonic() < std::min(quiet, limit);) {
    clock_.Sleep(200ms, {});
    const int64_t accepted = haproxy.Accepted();
    if (std::exchange(seen, accepted) != accepted) quiet = clock_.Monotonic() + kQuietTime;
  }
}

}  // namespace edgeroam::agent
