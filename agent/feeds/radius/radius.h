// `api: radius`: accounting from Wi-Fi access points, which every agent takes by UDP.

#ifndef EDGEROAM_AGENT_FEEDS_RADIUS_RADIUS_H_
#define EDGEROAM_AGENT_FEEDS_RADIUS_RADIUS_H_

#include "feeds/kinds.h"

namespace edgeroam::agent {

FeedKind RadiusKind();

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_RADIUS_RADIUS_H_
