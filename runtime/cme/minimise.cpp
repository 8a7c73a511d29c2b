#include "runtime/cme/minimise.h"

#include <nlopt.h>

#include <exception>
#include <limits>
#include <memory>
#include <new>

namespace qmod::cme {
namespace {

constexpr int kMaxEvaluations = 2000;

struct Search {
  const std::function<double(const std::vector<double>&)>& function;
  const std::vector<double>& start;
  const std::vector<double>& steps;
  nlopt_opt optimiser;
  Minimum best;
  std::exception_ptr failure;  // carried around NLopt's C frames
};

double evaluate(unsigned size, const double* offsets, double* /*gradient*/, void* data) {
  Search& search = *static_cast<Search*>(data);
  try {
    std::vector<double> point = search.start;
    for (unsigned i = 0; i < size; ++i) point[i] += offsets[i] * search.steps[i];
    const double value = search.function(point);
    if (value < search.best.value) search.best = {point, value};
    return value;
  } catch (...) {
    search.failure = std::current_exception();
    nlopt_force_stop(search.optimiser);
    return 0;
  }
}

}  // namespace

Minimum minimise(const std::function<double(const std::vector<double>&)>& function,
                 const std::vector<double>& start, const std::vector<double>& steps, double tolerance) {
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimiser(
      nlopt_create(NLOPT_LN_BOBYQA, static_cast<unsigned>(start.size())), nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  Search search{function, start, steps, optimiser.get(), {start, std::numeric_limits<double>::infinity()},
                {}};
  nlopt_set_min_objective(optimiser.get(), evaluate, &search);
  nlopt_set_lower_bounds1(optimiser.get(), -kReach);
  nlopt_set_upper_bounds1(optimiser.get(), kReach);
  nlopt_set_initial_step1(optimiser.get(), 1);
  nlopt_set_xtol_abs1(optimiser.get(), tolerance);
  nlopt_set_maxeval(optimiser.get(), kMaxEvaluations);
  std::vector<double> offsets(start.size());
  double value = 0;
  // However the search ends, the best point that it saw is the answer.
  nlopt_optimize(optimiser.get(), offsets.data(), &value);
  if (search.failure) std::rethrow_exception(search.failure);
  return search.best;
}

}  // namespace qmod::cme
