// The window under which a series is summed.
//
// It is the running sum of a bump exp(sharpness (sqrt(1 - x^2) - 1)), -1 < x < 1, over the last `span` terms.
// Its spectrum is the kernel that the function is smoothed with. That is below exp(-sharpness) beyond a
// distance of (sharpness / span) period / pi, so only singularities nearer than that to t disturb the sum.
#pragma once

#include <numbers>
#include <vector>

#include "runtime/base/linalg/complex_number.h"

namespace qmod::inversion {

// Sums run on plain doubles where those are the working precision.
template <class T>
T term_of(const ComplexNumber& z) {
  if constexpr (std::is_same_v<T, Complex>) {
    return z.to_complex();
  } else {
    return z;
  }
}

template <class T>
struct Window {
  std::vector<T> taper;
  std::vector<T> bump;   // of sum 1
  std::vector<T> slope;  // the bump times x, in standard deviations
  // Empty, or a second bump over the last two thirds of the span. The first one can lie between a rhythm and
  // its third harmonic, and see neither.
  std::vector<T> upper_bump;
  int centre;           // of the bump
  double kernel_width;  // the kernel's standard deviation, in periods

  Window(int terms, int span, double sharpness)
      : taper(terms),
        bump(terms),
        slope(terms),
        centre(terms - span / 2),
        kernel_width(std::sqrt(sharpness) / (std::numbers::pi * span)) {
    std::vector<Number> heights(terms);
    const auto position = [=](int k) { return Number(2 * (k - terms) + span) / span; };
    Number total;
    for (int k = terms - span + 1; k < terms; ++k)
      total += heights[k] = exp(sharpness * (sqrt(1 - position(k) * position(k)) - 1));
    Number above;
    for (int k = terms - 1; k > 0; --k) {
      const Number share = heights[k] / total;
      bump[k] = term_of<T>(share);
      slope[k] = term_of<T>(share * position(k) * std::sqrt(sharpness));
      taper[k] = term_of<T>(above += share);
    }
    taper[0] = T(0.5);
  }

  int terms() const { return static_cast<int>(taper.size()); }
};

}  // namespace qmod::inversion
