// Takes what is posted to the feeds. It works from its own threads between construction and
// destruction.
//
// A body is posted to /feeds/NAME with the feeds' token as a bearer token or a password or, since
// most senders can be given nothing but an address, to /feeds/NAME/TOKEN. That may go on with
// /users/NAMESPACE/NAME, for reports that name nobody.

#ifndef EDGEROAM_AGENT_FEEDS_RECEIVER_H_
#define EDGEROAM_AGENT_FEEDS_RECEIVER_H_

#include <list>
#include <string>
#include <string_view>

#include "feeds/running_feed.h"
#include "server/listener.h"

namespace edgeroam::agent {

class Receiver {
 public:
  // Throws InputError if the token is unusable or the port is taken.
  Receiver(std::list<RunningFeed>& feeds, Metrics& metrics, std::string token_file);

 private:
  // Null if it has refused the request.
  RunningFeed* Admit(const httplib::Request& request, httplib::Response& response) const;

  std::list<RunningFeed>& feeds_;
  Metrics& metrics_;
  const std::string token_file_;
  server::Listener listener_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_RECEIVER_H_
