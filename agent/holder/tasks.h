// Does the tasks that the operator has given to this node's holders, and tells it how they went.
// For one thread. The operator's controller/migration/custody.h says what follows each.

#ifndef EDGEROAM_AGENT_HOLDER_TASKS_H_
#define EDGEROAM_AGENT_HOLDER_TASKS_H_

#include <stop_token>
#include <string>

#include "gateway/gateway.h"
#include "holder/holder.h"
#include "state/protocol.h"

namespace edgeroam::agent {

class Tasks {
 public:
  Tasks(Clock& clock, NodeCache& cache, Metrics& metrics, OperatorClient& client, Gateway& gateway,
        PeerFiles files, std::string scratch_directory)
      : clock_(clock),
        cache_(cache),
        metrics_(metrics),
        client_(client),
        gateway_(gateway),
        files_(std::move(files)),
        scratch_directory_(std::move(scratch_directory)) {}

  void Run(const std::stop_token& stop);

 private:
  // Tries until the operator has heard that the task is over.
  void Complete(const Holder& holder, const std::stop_token& stop);
  // These return what to report, and throw std::runtime_error to be tried again.
  Json Try(const Holder& holder, const std::stop_token& stop);
  Json Restore(const Holder& holder, const Hooks& hooks, const std::stop_token& stop);
  Json Save(const Holder& holder, const Hooks& hooks, const std::stop_token& stop);
  void AwaitPredecessors(const Holder& holder, std::string_view what, const std::stop_token& stop);
  bool Report(const Holder& holder, Json outcome, const std::stop_token& stop);

  Clock& clock_;
  NodeCache& cache_;
  Metrics& metrics_;
  OperatorClient& client_;
  Gateway& gateway_;
  const PeerFiles files_;
  const std::string scratch_directory_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_HOLDER_TASKS_H_
