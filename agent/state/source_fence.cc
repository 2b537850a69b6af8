#include "state/source_fence.h"

#include <algorithm>
#include <utility>

#include "base/log.h"
#include "state/predecessors.h"

namespace edgeroam::agent {

using namespace std::chrono_literals;

SourceFence::SourceFence(Clock& clock, NodeCache& cache, Gateway& gateway, const PeerFiles& files,
                         Holder holder, std::stop_token stop)
    : clock_(clock),
      cache_(cache),
      gateway_(gateway),
      files_(files),
      holder_(std::move(holder)),
      stop_(std::move(stop)),
      short_(holder_.wait / 15),
      long_(holder_.wait / 3) {}

bool SourceFence::TryOnce() {
  if (!PredecessorsYield(cache_, files_, holder_.instance, holder_.epoch, Yield::kRequests,
                         stop_)) {
    return false;
  }
  if (Drain(short_)) return true;
  Lower();
  return false;
}

void SourceFence::Insist(bool patient) {
  const Instant deadline = clock_.Monotonic() + (patient ? holder_.wait : Duration());
  AwaitPredecessors(deadline);
  while (clock_.Monotonic() < deadline && HasTime()) {
    Pause();
    if (Drain(short_)) return;
    Lower();
  }
  if (patient) Pause();
  // Requests that overlap leave no gap, but end behind a longer fence. A long poll would not.
  if (Drain(longest_request_ < long_ ? long_ : short_)) return;
  log::Warning("requests closed for a final copy", {{"pod", holder_.pod}});
  gateway_.Cut(holder_.instance);
}

// They send the pod no new requests, so this needs no fence.
void SourceFence::AwaitPredecessors(Instant deadline) const {
  while (true) {
    const bool waits = HasTime() && clock_.Monotonic() < deadline;
    if (PredecessorsYield(cache_, files_, holder_.instance, holder_.epoch,
                          waits ? Yield::kRequests : Yield::kCut, stop_)) {
      return;
    }
    if (clock_.Monotonic() > deadline + long_) {
      throw std::runtime_error("an earlier agent on the source's node does not answer");
    }
    clock_.Sleep(100ms, stop_);
  }
}

bool SourceFence::Drain(Duration timeout) {
  raised_ = cache_.RaiseFence(
      holder_.instance,
      {.epoch = holder_.epoch,
       .give_up = clock_.Monotonic() + (2 * long_) + holder_.stopping,
       .reason = "the final copy took more than two thirds of gateway.maxWaitSeconds"});
  if (!raised_) throw std::runtime_error("another final copy came first");
  return gateway_.Drain(holder_.instance, timeout);
}

void SourceFence::Lower() {
  if (std::exchange(raised_, false)) {
    cache_.LowerFence(holder_.instance, holder_.pod, holder_.epoch);
  }
}

void SourceFence::Pause() {
  const Instant end = clock_.Monotonic() + short_;
  do {
    clock_.Sleep(200ms, stop_);  // in which the requests that were held go on
    const Instant now = clock_.Monotonic();
    std::map<std::string, Instant> present;
    for (const std::string& request : gateway_.Requests(holder_.instance)) {
      const Instant seen = present[request] = first_seen_.emplace(request, now).first->second;
      longest_request_ = std::max(longest_request_, now - seen);
    }
    first_seen_ = std::move(present);
  } while (!first_seen_.empty() && clock_.Monotonic() < end && HasTime());
}

// A pod that is being deleted has only its grace period.
bool SourceFence::HasTime() const {
  return cache_.Read([&](const NodeState& state) {
    const directory::Instance* instance = Find(state.instances, holder_.instance);
    const LocalPod* pod = Find(state.pods, holder_.pod);
    if (stop_.stop_requested() || !state.Serves() || !pod || !instance ||
        instance->epoch != holder_.epoch || !instance->hand_over) {
      throw std::runtime_error("the transfer was given up");
    }
    return pod->live();
  });
}

}  // namespace edgeroam::agent
