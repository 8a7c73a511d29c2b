#include "runtime/laplace/direct.h"

#include "runtime/base/support/check.h"
#include "runtime/laplace/cost.h"
#include "runtime/laplace/perturb.h"
#include "runtime/parallel/parallel.h"
#include "runtime/route/range.h"
#include "runtime/solver/solver.h"

namespace qmod::laplace {

std::vector<Approximation> solve_directly(const solver::Problem& problem, const Number& s,
                                          const Interpret& interpret) {
  // Each perturbed run rounds differently. That all three land within a sixteenth of the error of the
  // plain one is very unlikely; and the same margin covers inputs that are some tens of units off.
  constexpr int kUnits[] = {0, 2, -2, 1};
  constexpr double kMargin = 16;
  // What the runs share and so cannot show: a unit or so from each of up to a thousand joins.
  constexpr double kLeastUnits = 1000;
  std::vector<Number> runs[std::size(kUnits)];
  const auto run = [&](int k) {
    runs[k] = interpret(solver::real_solver(k == 0 ? problem : perturbed(problem, kUnits[k]))(s));
  };
  parallel_for(std::size(kUnits), run, solves_at_once(problem.model));
  for (const std::vector<Number>& other : runs)
    check(other.size() == runs[0].size(), "all runs read the same");
  std::vector<Approximation> answers;
  for (std::size_t i = 0; i < runs[0].size(); ++i) {
    const Number& value = runs[0][i];
    Number error = isfinite(value) ? kLeastUnits * Number::epsilon() * abs(value) : 0;
    for (const std::vector<Number>& other : runs) {
      const Number gap = other[i] == value ? 0 : kMargin * abs(other[i] - value);
      error = isnan(gap) ? kInfinity : std::max(error, gap);
    }
    answers.push_back({isnan(value) ? 0 : value, error, error, false, std::size(kUnits)});
  }
  return answers;
}

std::vector<Approximation> confined(std::vector<Approximation> answers, const Batch& batch,
                                    const std::vector<Asked>& asked) {
  check(answers.size() >= asked.size(), "each atom has an answer");
  answers.resize(asked.size());
  for (std::size_t i = 0; i < asked.size(); ++i) {
    if (isfinite(answers[i].value)) confine(answers[i], route::range_of(*asked[i].atom, batch.model));
  }
  return answers;
}

}  // namespace qmod::laplace
