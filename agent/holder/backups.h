// Backs up each instance that this node serves, as often as its service asks. For one thread.
//
// The bucket itself says when the last copy was made, so an instance that keeps moving keeps its
// pace.

#ifndef EDGEROAM_AGENT_HOLDER_BACKUPS_H_
#define EDGEROAM_AGENT_HOLDER_BACKUPS_H_

#include <stop_token>
#include <string>

#include "holder/holder.h"
#include "node/metrics.h"
#include "node/node_cache.h"
#include "uplink/operator_client.h"

namespace edgeroam::agent {

class Backups {
 public:
  Backups(Clock& clock, const NodeCache& cache, Metrics& metrics, OperatorClient& client,
          std::string scratch_directory)
      : clock_(clock),
        cache_(cache),
        metrics_(metrics),
        client_(client),
        scratch_directory_(std::move(scratch_directory)) {}

  void Run(const std::stop_token& stop);

 private:
  // Until it is `relieved`. An upload goes on after that, until `stop`.
  void Keep(const Holder& holder, const std::stop_token& relieved, const std::stop_token& stop);
  // Returns whether the operator has heard it.
  bool Report(const Holder& holder, const std::string& error, const std::stop_token& stop);

  Clock& clock_;
  const NodeCache& cache_;
  Metrics& metrics_;
  OperatorClient& client_;
  const std::string scratch_directory_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_HOLDER_BACKUPS_H_
