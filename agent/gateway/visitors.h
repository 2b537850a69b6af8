// Follows the users who come in at this gateway. It closes what they have open under an address or
// a name that is no longer theirs, and notes who is active. For one thread.

#ifndef EDGEROAM_AGENT_GATEWAY_VISITORS_H_
#define EDGEROAM_AGENT_GATEWAY_VISITORS_H_

#include <stop_token>
#include <string>
#include <vector>

#include "gateway/activity.h"
#include "gateway/gateway.h"

namespace edgeroam::agent {

class Visitors {
 public:
  Visitors(Clock& clock, Gateway& gateway, Activity& activity, std::string socket_path)
      : clock_(clock),
        gateway_(gateway),
        activity_(activity),
        socket_path_(std::move(socket_path)) {}

  // Returns when `stop` is requested.
  void Watch(const std::stop_token& stop);

 private:
  // Returns whether it found any.
  bool CloseDisowned(Haproxy& haproxy);
  void NoteActive(const std::vector<std::string>& user_ids);

  Clock& clock_;
  Gateway& gateway_;
  Activity& activity_;
  const std::string socket_path_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_VISITORS_H_
