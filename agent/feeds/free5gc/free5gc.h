// `api: free5gc`, the core as it is shipped. Its AMF never notifies, and so is polled by
// subscribing again and again. Its NRF gives tokens only to those who have registered. Its NEF
// steers.

#ifndef EDGEROAM_AGENT_FEEDS_FREE5GC_FREE5GC_H_
#define EDGEROAM_AGENT_FEEDS_FREE5GC_FREE5GC_H_

#include "feeds/kinds.h"

namespace edgeroam::agent {

FeedKind Free5gcKind();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_FREE5GC_FREE5GC_H_
