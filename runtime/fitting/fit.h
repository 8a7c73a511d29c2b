// Maximum likelihood estimation of Markov modulated fluid arrivals.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "runtime/fitting/likelihood.h"

namespace qmod::fitting {

inline constexpr int kMostFittedPhases = 20;

struct FitOptions {
  int phases = 2;
  std::optional<Arrivals> start;  // climbed to the end, beside the restarts
  std::uint64_t seed = 1;
  int most_iterations = 2000;
  Progress progress;
};

struct Fit {
  Arrivals model;  // phases in rising order of drift
  Likelihood likelihood;
  double aic = 0;
  double bic = 0;
  int iterations = 0;  // of the ascent that won
  bool converged = false;
  std::vector<int> collapsed;  // the phases whose variance lies at its lower bound
};

// The result depends on the seed, and not on the thread count. Fails, without a place, on a trace that is too
// short or constant.
Fit fit_arrivals(std::span<const Observation> intervals, const FitOptions& options);

}  // namespace qmod::fitting
