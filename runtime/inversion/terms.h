// The terms of the Fourier series of exp(-damping t) h(t) over one period, and their sum under a window:
//   h(t) ~ (2 / period) Re sum_k c_k exp(s_k t) F(s_k),   s_k = damping + 2 pi i k / period.
// One set of points serves every function and every time in the first half of the period.
#pragma once

#include "runtime/inversion/sampling.h"
#include "runtime/inversion/window.h"

namespace qmod::inversion {

// Two exponents. Later periods leak in with the factor exp(-aliasing), and at the last time rounding errors
// grow by exp(growth). Less of either takes a longer period, and so more terms.
struct Damping {
  double aliasing = 0;
  double growth = 0;
};

// The times must lie in the first half of the period, where the jump at 0 is nearer than the one at its end.
inline constexpr double kLeastPeriod = 2;

struct SeriesSum {
  Number value;
  Number truncation;
  Number aliasing;
  Number rounding;
  int terms = 0;
  bool may_oscillate = false;  // most of `truncation` stands for an oscillation that was not ruled out

  Number error() const { return truncation + aliasing + rounding; }
};

// Rounding alone makes a truncation figure of about its own size, and this many times that is no accident.
inline constexpr double kAboveNoise = 10;
// A spike's height is unknown, so its figure is that of one a million times narrower than the kernel.
inline constexpr double kSpikeFactor = 1e6;

// The part of the truncation figure that rounding does not explain.
inline Number beyond_noise(const SeriesSum& sum) {
  return isnan(sum.truncation) ? kInfinity : std::max(sum.truncation - 2 * sum.rounding, Number());
}

// T is Complex or ComplexNumber.
template <class T>
class Terms {
 public:
  Terms(const Transform& transform, const Damping& damping, const Number& last_time);

  const Number& period() const { return period_; }
  // A bound on the function's size. It is known after the first `extend`.
  const Number& magnitude(int function) const { return magnitudes_[function]; }

  // Evaluates the terms that are missing, and then takes them under this window.
  void extend(Window<T> window);
  const Window<T>& window() const { return window_; }

  // A peak in the function may be so narrow that its terms do not fall before `peak_terms`.
  SeriesSum sum(int function, const Number& time, double peak_terms = 0) const;

 private:
  ComplexNumber point(int k) const { return {damping_, step_ * k}; }
  void sample(int terms);
  std::vector<Number> noise_at(const std::vector<int>& places) const;
  std::vector<int> resonances(int first, int end) const;

  const Transform& transform_;
  Number last_time_;
  Number period_;
  Number damping_;
  Number step_;
  Number leak_;
  std::vector<T> samples_;  // a row of functions for each term
  std::vector<Noise> noise_;
  std::vector<Number> late_noise_;      // the rounding error of one of the later terms, by function
  std::vector<Number> resonant_noise_;  // and of a term that a rhythm makes larger than the first ones
  std::vector<Number> magnitudes_;
  Window<T> window_ = {2, 2, 1};
  Number weight_norm_;  // for Noise::in_sum
};

// The sharpness at which a window hides the function's jump at time 0, after the damping has grown it by
// exp(growth).
double sharpness_for(double tolerance, double growth);

}  // namespace qmod::inversion
