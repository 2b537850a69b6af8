// Tells the operator which users are active, which keeps their instances and wakes released ones.
// Thread-safe.

#ifndef EDGEROAM_AGENT_GATEWAY_ACTIVITY_H_
#define EDGEROAM_AGENT_GATEWAY_ACTIVITY_H_

#include <condition_variable>
#include <mutex>
#include <set>
#include <stop_token>
#include <string>

#include "uplink/operator_client.h"

namespace edgeroam::agent {

class Activity {
 public:
  // By namespace/name. It never waits for the operator.
  void Note(std::set<std::string> users);
  // Returns when `stop` is requested.
  void Report(Clock& clock, OperatorClient& client, const std::stop_token& stop);

 private:
  std::mutex mutex_;
  std::condition_variable_any noted_;
  std::set<std::string> active_;  // until they are reported
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_ACTIVITY_H_
