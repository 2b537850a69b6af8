// Whether one feed works at this agent, and if not, why. Thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_HEALTH_H_
#define EDGEROAM_AGENT_FEEDS_HEALTH_H_

#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "feeds/settings.h"
#include "handover/report.h"
#include "node/metrics.h"

namespace edgeroam::agent {

class FeedHealth {
 public:
  struct Status {
    std::string word;  // Healthy, Failing, Refusing, Silent or Standby
    std::string reason;

    bool operator==(const Status&) const = default;
  };

  FeedHealth(const Feed& feed, Clock& clock, Metrics& metrics)
      : feed_(feed), clock_(clock), metrics_(metrics) {}

  // What keeps a part of the feed from working, which is logged; empty once it works. It must name
  // no subscriber.
  void SetProblem(const std::string& part, const std::string& problem);
  // Another agent does the work.
  void SetStandby(bool standby);
  void NotePosition();
  void NoteOmission(const handover::Omission& omission, size_t count);

  Status status() const;
  // Brings the metrics up to date. For one thread.
  void Publish();

 private:
  const Feed& feed_;
  Clock& clock_;
  Metrics& metrics_;
  std::optional<Metrics::Labels> published_;

  mutable std::mutex mutex_;
  std::map<std::string, std::string> problems_;
  bool standby_ = false;
  std::optional<Instant> heard_;
  std::optional<Instant> omitted_;
  Status omission_;  // what the latest makes of a feed that hears nothing else
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_HEALTH_H_
