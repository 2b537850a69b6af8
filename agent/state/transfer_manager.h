// Runs the transfers to this node's pods, and ends the epochs in which they have been fenced for
// too long. For one thread.

#ifndef EDGEROAM_AGENT_STATE_TRANSFER_MANAGER_H_
#define EDGEROAM_AGENT_STATE_TRANSFER_MANAGER_H_

#include <stop_token>

#include "state/importer.h"

namespace edgeroam::agent {

// Makes a transfer's buffers go back to the system, and its thread need no heap of its own. Call it
// before any thread starts.
void TuneMallocForTransfers();

class TransferManager {
 public:
  TransferManager(Clock& clock, NodeCache& cache, Metrics& metrics, OperatorClient& client,
                  PeerFiles files)
      : clock_(clock),
        cache_(cache),
        metrics_(metrics),
        client_(client),
        files_(std::move(files)) {}

  void Run(const std::stop_token& stop);

 private:
  Clock& clock_;
  NodeCache& cache_;
  Metrics& metrics_;
  OperatorClient& client_;
  const PeerFiles files_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_STATE_TRANSFER_MANAGER_H_
