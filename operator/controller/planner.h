// Runs the policies: decides where every instance belongs, and posts that on the board. It writes
// nothing to the cluster. Use it from one thread.

#ifndef EDGEROAM_CONTROLLER_PLANNER_H_
#define EDGEROAM_CONTROLLER_PLANNER_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "controller/context.h"
#include "controller/roster.h"
#include "kube/work_queue.h"
#include "policy/policy.h"

namespace edgeroam::controller {

class Planner {
 public:
  struct Listener {
    std::function<void(const std::string& instance_key)> decision_changed;
    std::function<void(const std::string& policy)> report_changed;
  };

  Planner(Context& context, Listener listener)
      : context_(context), listener_(std::move(listener)) {}

  // Decides from the present state, and returns when time alone calls for another decision.
  kube::Result Plan();

 private:
  // A PlacementPolicy at work.
  struct Engine {
    PolicyPtr spec;
    std::unique_ptr<policy::Policy> policy;  // null if the spec is invalid
    PolicyReport report;
    model::SiteMap map;
    std::shared_ptr<const model::Topology> topology;
    Time next_slot;
    std::map<std::string, std::string> sites_last_slot;  // by user
  };

  void SyncEngines();
  static Engine StartEngine(const PolicyPtr& spec);
  // Returns when to decide again.
  Time Decide(const std::string& name, Engine& engine, const Geography& geography,
              const Roster& roster, Time now, Decisions& decisions);
  void Publish(const std::string& name, const std::optional<PolicyReport>& report) const;

  Context& context_;
  const Listener listener_;
  std::map<std::string, Engine> engines_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_PLANNER_H_
