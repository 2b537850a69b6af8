// One feed at work: its parts, joined. Thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_RUNNING_FEED_H_
#define EDGEROAM_AGENT_FEEDS_RUNNING_FEED_H_

#include <memory>
#include <vector>

#include "feeds/source.h"

namespace edgeroam::agent {

struct RunningFeed {
  RunningFeed(Feed settings, Clock& clock, Metrics& metrics, Forwarder& forwarder)
      : feed(std::move(settings)),
        health(feed, clock, metrics),
        intake(feed, clock, metrics, health, forwarder) {}

  const Feed feed;
  FeedHealth health;
  Intake intake;
  std::vector<std::unique_ptr<FeedSource>> sources;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_RUNNING_FEED_H_
