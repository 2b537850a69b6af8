// Writes the directory that agents work from. It is in sections, each made anew from the caches
// whenever something that it shows has changed. Thread-safe across sections.

#ifndef EDGEROAM_CONTROLLER_ROUTES_PUBLISHER_H_
#define EDGEROAM_CONTROLLER_ROUTES_PUBLISHER_H_

#include <string>

#include "directory/journal.h"
#include "kube/work_queue.h"
#include "migration/instance.h"

namespace edgeroam::controller {

// The sections' keys, for a work queue.
namespace section {
inline std::string Agents() { return "agents:"; }
inline std::string User(const std::string& key) { return "user:" + key; }
inline std::string Service(const std::string& key) { return "service:" + key; }
inline std::string Instance(const std::string& key) { return "instance:" + key; }
}  // namespace section

class Publisher {
 public:
  // `agents` is the index of this operator's agents among the pods.
  Publisher(const Cluster& cluster, GeographyCache& geography, const handover::Tracker& tracker,
            const DecisionStore& decisions, const Observer& observer, directory::Journal& journal,
            std::string agents)
      : cluster_(cluster),
        geography_(geography),
        tracker_(tracker),
        decisions_(decisions),
        observer_(observer),
        journal_(journal),
        agents_(std::move(agents)) {}

  kube::Result Publish(const std::string& name);

 private:
  const Cluster& cluster_;
  GeographyCache& geography_;
  const handover::Tracker& tracker_;
  const DecisionStore& decisions_;
  const Observer& observer_;
  directory::Journal& journal_;
  const std::string agents_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_PUBLISHER_H_
