#include "gateway/activity.h"

#include <nlohmann/json.hpp>

#include "directory/directory.h"
#include "kube/client.h"
#include "node/throttled_log.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

// With the longest names, this many are still within the operator's limit on size.
constexpr size_t kMostUsersInReport = 10'000;

}  // namespace

void Activity::Note(std::set<std::string> users) {
  const std::scoped_lock lock(mutex_);
  active_.merge(users);
  noted_.notify_one();
}

void Activity::Report(Clock& clock, OperatorClient& client, const std::stop_token& stop) {
  while (true) {
    std::unique_lock lock(mutex_);
    if (!noted_.wait(lock, stop, [this] { return !active_.empty(); })) return;
    std::vector<std::string> users;
    while (!active_.empty() && users.size() < kMostUsersInReport) {
      users.push_back(std::move(active_.extract(active_.begin()).value()));
    }
    lock.unlock();
    try {
      client.Post(directory::kActivityPath, Dump({{"users", users}}), stop, 3s);
    } catch (const std::exception& error) {
      const auto* refusal = dynamic_cast<const kube::ApiError*>(&error);
      if (refusal && refusal->status() == 404) continue;  // An older operator has no use for it.
      if (!clock.Sleep(500ms, stop)) return;
      WarnThrottled("activity not reported", {{"error", error.what()}});
      lock.lock();
      active_.insert(users.begin(), users.end());
    }
  }
}

}  // namespace edgeroam::agent
