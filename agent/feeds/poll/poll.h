// `api: poll`: any address that gives a list of users as JSON.

#ifndef EDGEROAM_AGENT_FEEDS_POLL_POLL_H_
#define EDGEROAM_AGENT_FEEDS_POLL_POLL_H_

#include "feeds/kinds.h"

namespace edgeroam::agent {

FeedKind PollKind();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_POLL_POLL_H_
