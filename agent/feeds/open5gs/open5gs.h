// `api: open5gs`: the lists that Open5GS's AMF, MME and SMF serve on their metrics ports,
// from 2.7.7 on.

#ifndef EDGEROAM_AGENT_FEEDS_OPEN5GS_OPEN5GS_H_
#define EDGEROAM_AGENT_FEEDS_OPEN5GS_OPEN5GS_H_

#include "feeds/kinds.h"

namespace edgeroam::agent {

FeedKind Open5gsKind();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_OPEN5GS_OPEN5GS_H_
