// Takes events from the feeds at once, and sends them on to the operator in batches. Thread-safe.

#ifndef EDGEROAM_AGENT_UPLINK_FORWARDER_H_
#define EDGEROAM_AGENT_UPLINK_FORWARDER_H_

#include <condition_variable>
#include <deque>
#include <mutex>
#include <span>
#include <stop_token>

#include "node/metrics.h"
#include "node/node_cache.h"
#include "uplink/operator_client.h"
#include "uplink/spool.h"

namespace edgeroam::agent {

class Forwarder {
 public:
  // Throws as Spool does.
  Forwarder(Clock& clock, const NodeCache& cache, Metrics& metrics, OperatorClient& client,
            const std::string& data_directory, size_t capacity);

  // On return, the positions among them are in the spool's file.
  void Add(std::span<const handover::Event> events);
  // The same for a sender that can wait. Returns false, and adds nothing, if they would still push
  // others out of the spool after `patience`.
  bool Offer(std::span<const handover::Event> events, Duration patience,
             const std::stop_token& stop);
  // For a new operator.
  void SendAllAgain();

  void Run(const std::stop_token& stop);

 private:
  // A warning is of use for moments only, so it is never spooled.
  struct Warning {
    handover::Event event;
    Instant arrived;
  };

  void AddLocked(std::span<const handover::Event> events);
  void SendBatch(const std::stop_token& stop);
  void CountReply(const std::string& reply);

  Clock& clock_;
  Metrics& metrics_;
  OperatorClient& client_;
  std::mutex mutex_;
  std::condition_variable_any added_;
  std::condition_variable_any sent_;
  Spool spool_;
  std::deque<Warning> warnings_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_UPLINK_FORWARDER_H_
