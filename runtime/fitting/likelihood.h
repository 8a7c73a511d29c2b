// The log-likelihood of a trace, log(pi N(t_1, x_1) ... N(t_K, x_K) 1), and its gradient.
#pragma once

#include <vector>

#include "runtime/base/support/progress.h"
#include "runtime/fitting/arrivals.h"
#include "runtime/fitting/trace.h"

namespace qmod::fitting {

inline constexpr int kMostPhases = 100;
// The most distinct observations, times the square of the phases. Each takes 21 bytes.
inline constexpr double kMostDensityEntries = 1e8;
// The error per interval that loglik aims for.
inline constexpr double kLikelihoodTolerance = 1e-10;

struct Likelihood {
  double value = 0;
  double error = 0;        // covers the error of the value; inf if nothing is known
  int worst_interval = 0;  // the one that adds most to the error
};

// Of the log-likelihood. A rate's derivative lets the diagonal, and the stationary start, follow it.
struct Gradient {
  Matrix<double> rate;
  std::vector<double> drift;
  std::vector<double> variance;
  Matrix<double> jumps;      // expected from phase to phase, given the trace
  std::vector<double> time;  // expected in each phase, given the trace
};

// Fails, without a place, if a recurrent phase has no variance or a limit is passed.
Likelihood log_likelihood(const Arrivals& model, const Trace& trace, const Progress& progress = {});

// For a model in which every phase is recurrent and has a variance.
Likelihood log_likelihood(const Arrivals& model, const Trace& trace, double tolerance, Gradient& gradient);

// Fails if a likelihood of this size would pass a limit.
void check_size(int phases, const Trace& trace);

}  // namespace qmod::fitting
