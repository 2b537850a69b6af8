// Every algorithm, by name. To add one, implement Policy and list it in registry.cc.

#ifndef EDGEROAM_POLICY_REGISTRY_H_
#define EDGEROAM_POLICY_REGISTRY_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "model/cost.h"
#include "policy/parameters.h"
#include "policy/policy.h"

namespace edgeroam::policy {

inline constexpr std::string_view kDefaultAlgorithm = "distance-mdp";

std::vector<std::string> AlgorithmNames();

// Throws InputError for an unknown algorithm or a bad parameter.
std::unique_ptr<Policy> MakePolicy(std::string_view algorithm, const model::CostModel& costs,
                                   const Parameters::Values& parameters = {});

}  // namespace edgeroam::policy

#endif  // EDGEROAM_POLICY_REGISTRY_H_
