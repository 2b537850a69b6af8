#include "support/subproblems.h"

#include <IpStdCInterface.h>

#include <cmath>
#include <memory>
#include <stdexcept>
#include <string>

namespace edgeroam::test {
namespace {

using policy::Subproblem;

// The variables are x by choice, and then each site's total, which keeps the Hessian diagonal. The
// constraints are each user's demand, and then the definition of each total.
struct Program {
  struct Variable {
    double unit_cost = 0;
    double weight = 0;
    double previous = 0;
  };

  struct Term {
    int row = 0;
    int column = 0;
    double value = 0;
  };

  explicit Program(const Subproblem& problem) : epsilon(problem.epsilon) {
    const int users = static_cast<int>(problem.users.size());
    for (int row = 0; const Subproblem::User& user : problem.users) {
      for (size_t c = user.first; c < user.last; ++c) {
        const auto [site, unit_cost, previous] = problem.choices[c];
        variables.push_back({unit_cost, problem.ShareWeight(user, site), previous});
        terms.push_back({row, static_cast<int>(c), 1});
        terms.push_back({users + site, static_cast<int>(c), 1});
      }
      ++row;
    }
    for (int site = 0; site < std::ssize(problem.sites); ++site) {
      terms.push_back({users + site, static_cast<int>(variables.size()), -1});
      variables.push_back({0, problem.SiteWeight(site), problem.sites[site].previous});
    }
  }

  static const Program& Of(UserDataPtr data) { return *static_cast<const Program*>(data); }
  double LogRatio(int i, double x) const {
    return std::log((x + epsilon) / (variables[i].previous + epsilon));
  }

  double epsilon;
  std::vector<Variable> variables;
  std::vector<Term> terms;
};

// NOLINTBEGIN(readability-non-const-parameter): the signatures are Ipopt's.
Bool Value(Index n, Number* x, Bool /*is_new*/, Number* value, UserDataPtr data) {
  const Program& program = Program::Of(data);
  *value = 0;
  for (int i = 0; i < n; ++i) {
    const Program::Variable& variable = program.variables[i];
    *value += (variable.unit_cost * x[i]) +
              (variable.weight * (((x[i] + program.epsilon) * program.LogRatio(i, x[i])) - x[i]));
  }
  return TRUE;
}

Bool Gradient(Index n, Number* x, Bool /*is_new*/, Number* gradient, UserDataPtr data) {
  const Program& program = Program::Of(data);
  for (int i = 0; i < n; ++i) {
    gradient[i] =
        program.variables[i].unit_cost + (program.variables[i].weight * program.LogRatio(i, x[i]));
  }
  return TRUE;
}

Bool Constraints(Index /*n*/, Number* x, Bool /*is_new*/, Index m, Number* sums, UserDataPtr data) {
  std::fill_n(sums, m, 0);
  for (const auto [row, column, value] : Program::Of(data).terms) sums[row] += value * x[column];
  return TRUE;
}

Bool Jacobian(Index /*n*/, Number* /*x*/, Bool /*is_new*/, Index /*m*/, Index count, Index* rows,
              Index* columns, Number* values, UserDataPtr data) {
  for (int i = 0; i < count; ++i) {
    const Program::Term& term = Program::Of(data).terms[i];
    if (values) {
      values[i] = term.value;
    } else {
      rows[i] = term.row;
      columns[i] = term.column;
    }
  }
  return TRUE;
}

Bool Hessian(Index n, Number* x, Bool /*is_new*/, Number scale, Index /*m*/,
             Number* /*multipliers*/, Bool /*new_multipliers*/, Index /*count*/, Index* rows,
             Index* columns, Number* values, UserDataPtr data) {
  const Program& program = Program::Of(data);
  for (int i = 0; i < n; ++i) {
    if (values) {
      values[i] = scale * program.variables[i].weight / (x[i] + program.epsilon);
    } else {
      rows[i] = columns[i] = i;
    }
  }
  return TRUE;
}
// NOLINTEND(readability-non-const-parameter)

}  // namespace

Subproblem RandomSubproblem(model::Random& random, int users, int sites) {
  Subproblem problem;
  std::vector<double> operation;
  for (int site = 0; site < sites; ++site) {
    operation.push_back(random.Between(0.5, 1.5));
    problem.sites.push_back({.reconfiguration = std::max(0.0, random.Normal(1, 1)),
                             .migration = random.Between(0.4, 1.7)});
  }
  for (int index = 0; index < users; ++index) {
    const double demand = random.Between(1, 2);
    const int was = random.Below(sites);
    const int cell = random.Chance(0.7) ? was : random.Below(1 + (sites / 3));
    problem.users.push_back({.demand = demand,
                             .first = problem.choices.size(),
                             .last = problem.choices.size() + sites});
    for (int site = 0; site < sites; ++site) {
      problem.choices.push_back(
          {.site = site,
           .unit_cost = operation[site] + (0.5 * std::abs(site - cell) / demand),
           .previous = site == was ? demand : 0});
      problem.sites[site].capacity += 1.25 * demand / sites;
    }
    problem.sites[was].previous += demand;
  }
  return problem;
}

std::vector<double> SolveWithIpopt(const Subproblem& problem, double tolerance) {
  constexpr double kNoLimit = 1e20;
  Program program(problem);
  std::vector<double> lows(program.variables.size());
  std::vector<double> highs(problem.choices.size(), kNoLimit);
  std::vector<double> row_lows;
  std::vector<double> row_highs(problem.users.size(), kNoLimit);
  row_lows.reserve(problem.users.size() + problem.sites.size());
  for (const Subproblem::User& user : problem.users) row_lows.push_back(user.demand);
  for (const Subproblem::Site& site : problem.sites) {
    highs.push_back(site.capacity);
    row_lows.push_back(0);
    row_highs.push_back(0);
  }
  const auto count = static_cast<int>(lows.size());
  const std::unique_ptr<IpoptProblemInfo, void (*)(IpoptProblem)> solver(
      CreateIpoptProblem(count, lows.data(), highs.data(), static_cast<int>(row_lows.size()),
                         row_lows.data(), row_highs.data(), static_cast<int>(program.terms.size()),
                         count, 0, Value, Constraints, Gradient, Jacobian, Hessian),
      FreeIpoptProblem);
  for (std::string name : {"jac_c_constant", "jac_d_constant", "sb"}) {
    AddIpoptStrOption(solver.get(), name.data(), std::string("yes").data());
  }
  AddIpoptIntOption(solver.get(), std::string("print_level").data(), 0);
  AddIpoptNumOption(solver.get(), std::string("tol").data(), tolerance);
  AddIpoptNumOption(solver.get(), std::string("bound_relax_factor").data(), 0);

  std::vector<double> x;
  x.reserve(count);
  for (const Program::Variable& variable : program.variables) x.push_back(variable.previous);
  if (IpoptSolve(solver.get(), x.data(), nullptr, nullptr, nullptr, nullptr, nullptr, &program) !=
      Solve_Succeeded) {
    throw std::runtime_error("Ipopt found no optimum");
  }
  x.resize(problem.choices.size());
  return x;
}

}  // namespace edgeroam::test
