// A source that asks at a steady pace, and less often while that fails. It passes on only changes
// and signs of life.

#ifndef EDGEROAM_AGENT_FEEDS_POLL_POLLER_H_
#define EDGEROAM_AGENT_FEEDS_POLL_POLLER_H_

#include <functional>
#include <vector>

#include "feeds/source.h"

namespace edgeroam::agent {

class Poller : public FeedSource {
 public:
  Poller(SourceContext context, Duration period) : context_(std::move(context)), period_(period) {}

  void Run(const std::stop_token& stop) final;
  // One round. Returns false if it failed.
  bool Poll(const std::stop_token& stop);

 protected:
  const SourceContext& context() const { return context_; }
  // Reads the lists, and calls `visit` with a snapshot of each user. Returns false if it failed.
  virtual bool Read(const std::stop_token& stop, std::vector<handover::Omission>& omissions,
                    const std::function<void(const handover::Report&)>& visit) = 0;

 private:
  const SourceContext context_;
  const Duration period_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_POLL_POLLER_H_
