// Where all of one feed's reports go, however they came. It leaves out useless fixes and what a
// listing repeats, counts, and passes the rest to the forwarder. Thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_INTAKE_H_
#define EDGEROAM_AGENT_FEEDS_INTAKE_H_

#include <mutex>
#include <span>
#include <stop_token>
#include <string>
#include <unordered_map>
#include <vector>

#include "feeds/health.h"
#include "uplink/forwarder.h"

namespace edgeroam::agent {

class Intake {
 public:
  Intake(const Feed& feed, Clock& clock, Metrics& metrics, FeedHealth& health, Forwarder& forwarder)
      : feed_(feed), clock_(clock), metrics_(metrics), health_(health), forwarder_(forwarder) {}

  // Whether the report is other than a snapshot that repeats a recent one.
  bool IsNews(const handover::Report& report) const;

  // On return, its positions are in the spool's file.
  void Take(const handover::Notification& notification);
  // The same for a source that can make its sender wait, so that nothing is pushed out of a full
  // spool. Returns false if some have found no room after `patience`.
  bool Deliver(const handover::Notification& notification, Duration patience,
               const std::stop_token& stop);

 private:
  struct Listed {
    size_t content = 0;  // a hash
    Instant passed_on;
  };

  void CountOmissions(std::span<const handover::Omission> omissions);
  // `forward` returns false if it has not taken the events.
  bool Pass(std::span<const handover::Report> reports, auto forward);
  void Remember(std::span<const handover::Report* const> reports);

  const Feed& feed_;
  Clock& clock_;
  Metrics& metrics_;
  FeedHealth& health_;
  Forwarder& forwarder_;
  mutable std::mutex mutex_;
  std::unordered_map<std::string, Listed> listed_;  // by user
  Instant next_forgetting_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_INTAKE_H_
