// `adaptive`, the default.
//
// It learns what users do next (mobility.h), values each nearby site for each state that a user can
// be in (value_table.h), and assigns all instances at once at the least total cost
// (policy/assignment.h). A site that is in demand gets prices (scarcity.h), so that its seats go to
// those who gain most from them in later slots too. A user's route has values of its own
// (route_value.h), which count as far as routes have proved right (route_trust.h).

#ifndef EDGEROAM_POLICY_ADAPTIVE_ADAPTIVE_H_
#define EDGEROAM_POLICY_ADAPTIVE_ADAPTIVE_H_

#include <memory>

#include "model/cost.h"
#include "policy/parameters.h"
#include "policy/policy.h"

namespace edgeroam::policy {

std::unique_ptr<Policy> MakeAdaptive(const model::CostModel& costs, Parameters& parameters);

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_ADAPTIVE_ADAPTIVE_H_
