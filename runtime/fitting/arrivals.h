// A Markov modulated fluid arrival process, in doubles.
#pragma once

#include <vector>

#include "runtime/base/linalg/matrix.h"

namespace qmod::fitting {

// While the phase is i, the amount grows as a Brownian motion with drift[i] and variance[i].
struct Arrivals {
  Matrix<double> generator;
  std::vector<double> drift;
  std::vector<double> variance;

  int phases() const { return generator.rows(); }
  // The same process on these phases alone, in this order. No rate may lead out of them.
  Arrivals restricted_to(const std::vector<int>& kept) const;
  double fastest_rate() const;
};

// The rates, drifts and variances of a model.
inline int parameter_count(int phases) { return phases * (phases + 1); }

// The phases that the stationary process visits. Fails if they depend on the start.
std::vector<int> recurrent_phases(const Arrivals& model);

std::vector<double> stationary_phase(const Arrivals& model);

// Sets each diagonal entry so that its row sums to zero.
void fill_diagonal(Matrix<double>& generator);

}  // namespace qmod::fitting
