#include "policy/registry.h"

#include <fmt/core.h>

#include <array>

#include "base/text.h"
#include "policy/baselines/baselines.h"
#include "policy/distance_mdp/distance_mdp.h"

namespace edgeroam::policy {
namespace {

struct Algorithm {
  std::string_view name;
  std::unique_ptr<Policy> (*make)(const model::CostModel&, Parameters&);
};

constexpr auto kAlgorithms = std::to_array<Algorithm>({
    {.name = "distance-mdp", .make = MakeDistanceMdp},
    {.name = "myopic", .make = MakeMyopic},
    {.name = "nearest", .make = MakeNearest},
    {.name = "never", .make = MakeNever},
});

}  // namespace

std::vector<std::string> AlgorithmNames() {
  std::vector<std::string> names;
  names.reserve(kAlgorithms.size());
  for (const Algorithm& algorithm : kAlgorithms) names.emplace_back(algorithm.name);
  return names;
}

std::unique_ptr<Policy> MakePolicy(std::string_view algorithm, const model::CostModel& costs,
                                   const Parameters::Values& parameters) {
  for (const Algorithm& candidate : kAlgorithms) {
    if (candidate.name != algorithm) continue;
    Parameters given(parameters);
    std::unique_ptr<Policy> policy = candidate.make(costs, given);
    given.RejectUnknown();
    return policy;
  }
  throw InputError(fmt::format("unknown algorithm \"{}\"; choose one of {}", algorithm,
                               Join(AlgorithmNames(), ", ")));
}

}  // namespace edgeroam::policy
