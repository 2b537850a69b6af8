// A thread for each job that the directory asks for. For one thread.

#ifndef EDGEROAM_AGENT_STATE_WORKERS_H_
#define EDGEROAM_AGENT_STATE_WORKERS_H_

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <set>
#include <stop_token>
#include <string>
#include <thread>

namespace edgeroam::agent {

template <typename Job>
class Workers {
 public:
  // Jobs that concern the same `pod` run one after another.
  explicit Workers(std::string Job::* pod) : pod_(pod) {}

  // Calls `work` with each new job and a stop token, and stops the jobs that are no longer wanted.
  // One that has ended is remembered for as long as it is wanted, so that none is run twice.
  void Sync(const std::set<Job>& wanted, const auto& work) {
    for (auto& [job, worker] : workers_) {
      if (!wanted.contains(job)) worker.thread.request_stop();
    }
    const auto is_over = [](const auto& entry) {
      return entry.second.done && entry.second.thread.get_stop_token().stop_requested();
    };
    if (std::erase_if(workers_, is_over) > 0) malloc_trim(0);
    waiting_ = false;
    for (const Job& job : wanted) {
      const auto same_pod = [&](const auto& entry) { return entry.first.*pod_ == job.*pod_; };
      if (const auto other = std::ranges::find_if(workers_, same_pod); other != workers_.end()) {
        waiting_ = waiting_ || other->second.thread.get_stop_token().stop_requested();
        continue;
      }
      Worker& worker = workers_[job];
      worker.thread = std::jthread([job, work, &worker](const std::stop_token& stop) {
        work(job, stop);
        worker.done = true;
      });
    }
  }

  // How long until the next call, if nothing changes. It is short while a job waits for its turn.
  std::chrono::milliseconds period() const {
    return std::chrono::milliseconds(waiting_ ? 20 : 500);
  }

 private:
  struct Worker {
    std::atomic<bool> done = false;
    std::jthread thread;
  };

  std::string Job::* const pod_;
  std::map<Job, Worker> workers_;
  bool waiting_ = false;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_WORKERS_H_
