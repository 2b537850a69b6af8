// Subproblems of moera, and a general solver for them.

#ifndef EDGEROAM_TESTS_SUPPORT_SUBPROBLEMS_H_
#define EDGEROAM_TESTS_SUPPORT_SUBPROBLEMS_H_

#include <vector>

#include "model/random.h"
#include "policy/moera/subproblem.h"

namespace edgeroam::test {

// Every site is eligible for every user. Sites hold 1.25 times the demand, and users crowd into
// some.
policy::Subproblem RandomSubproblem(model::Random& random, int users, int sites);

// By Ipopt's interior-point method, with exact sparse derivatives. Throws if it fails.
std::vector<double> SolveWithIpopt(const policy::Subproblem& problem, double tolerance);

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_SUBPROBLEMS_H_
