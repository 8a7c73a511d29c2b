#include "runtime/inversion/formula.h"

#include "runtime/inversion/series.h"

namespace qmod::inversion {
namespace {

// Faster oscillations go unseen: no series has the terms for them.
constexpr double kMostCycles = 16000;

}  // namespace

Transform transform_of_formula(const Formula& formula, const Number& last_time) {
  const bool in_doubles = working_bits() == kDoubleBits;
  return {
      .ranges = {{}},
      .evaluate =
          [formula](const ComplexNumber& s, bool perturbed) {
            return std::vector{formula(perturbed ? s * (1 + 2 * Number::epsilon()) : s)};
          },
      // s F(s) is a mean of h over times near 1 / s. Several s, since any one may fall on a zero.
      .magnitudes =
          [formula](const Number& time) {
            Number largest;
            for (const Number& s : {1.3 / time, 4.7 / time, 17 / time}) {
              largest = std::max(largest, abs(formula({s, s / 3}) * s));
            }
            return std::vector{1000 * largest + 1};
          },
      .cycles = [last = last_time.to_double()](double time, double) { return kMostCycles * time / last; },
      .may_jump = true,
      .seconds = in_doubles ? 1e-5 : 1e-4,
  };
}

// A line of nodes left of a singularity gives a function that is not zero before time 0. So delay the
// function a little beyond each of a range of times, and see that nothing arrives early.
double growth_rate(const Formula& formula, const Number& first_time, const Number& last_time) {
  constexpr double kAliasing = 24;
  constexpr double kStride = 4;
  const PrecisionScope precision(kDoubleBits);
  double rate = 0;
  for (double time = 16 * last_time.to_double(); time > 1e-5 * first_time.to_double(); time /= kStride) {
    Transform delayed = transform_of_formula(
        [&](const ComplexNumber& s) { return formula(s) * exp(s * (-1.2 * time)); }, time);
    delayed.magnitudes = [&](const Number& later) {
      return transform_of_formula(formula, later).magnitudes(later);
    };
    const Request request{0, time, 1e-8};
    const SeriesSum early = sum_series(delayed, {&request, 1}, {kAliasing, kAliasing / 2, 90, false}).front();
    if (abs(early.value) > 100 * early.error()) rate = kAliasing / 3 / time;
  }
  return rate;
}

}  // namespace qmod::inversion
