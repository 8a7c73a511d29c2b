// One ascent of the likelihood, from one first guess, in the units of units.h.
#pragma once

#include <functional>
#include <vector>

#include "runtime/base/linalg/number.h"
#include "runtime/fitting/likelihood.h"

namespace qmod::fitting {

struct Terrain {
  const Trace* trace = nullptr;
  double least_variance = 0;
  double tolerance = kLikelihoodTolerance;  // of each likelihood, per interval
  std::function<void()> on_evaluation;      // may be empty
};

// Bounds in the same units. A drift may lie well outside the amounts, if its phase is brief.
inline constexpr double kLargestDrift = 10;
inline constexpr double kLargestVariance = 10;
inline constexpr double kLargestRate = 1000;

// The combined method (EM and gradient steps) gains quickly far from a maximum, and slowly near one.
inline constexpr int kCombinedSteps = 4;

// It moves only to a model with a higher likelihood, and each such move is one iteration.
class Climb {
 public:
  // The start is first brought within the bounds. No call goes beyond `most_iterations` in all.
  Climb(Terrain terrain, Arrivals start, int most_iterations);

  // The combined method: each step is EM for the rates, with a gradient step for drifts and variances.
  void combined_steps(int count);
  // Quasi-Newton steps, until the slope is below `slope_goal` or the evaluations run out.
  void quasi_newton(int evaluations, double slope_goal);

  const Arrivals& model() const { return model_; }
  // -inf if the start has no likelihood that can be computed.
  double value() const { return history_.empty() ? -kInfinity : history_.back(); }
  // The value at the start, and after each iteration.
  const std::vector<double>& history() const { return history_; }
  int iterations() const { return history_.empty() ? 0 : static_cast<int>(history_.size()) - 1; }
  // The largest rise in the log-likelihood per standard error of one parameter, as far as the bounds let it
  // move. The standard errors are those of an observer who sees the phase.
  double slope() const;
  bool is_collapsed(int phase) const { return model_.variance[phase] < 1.1 * terrain_.least_variance; }

  // What the log-likelihood gains as the logarithm of the phase's variance falls by 1.
  double pull_on_variance(int phase) const {
    return history_.empty() ? 0 : -gradient_.variance[phase] * model_.variance[phase];
  }

 private:
  class Coordinates;

  // The log-likelihood of a model, or -inf. Moves there if it is the best so far.
  double visit(Arrivals model, Gradient& gradient);
  bool may_go_on() const { return !history_.empty() && iterations() < most_iterations_; }
  int run_optimiser(int evaluations, double slope_goal);

  Terrain terrain_;
  int most_iterations_;
  double least_rate_;
  Arrivals model_;
  Gradient gradient_;
  std::vector<double> history_;
};

}  // namespace qmod::fitting
