#include "runtime/inversion/growth.h"

#include <numbers>

#include "runtime/base/support/check.h"
#include "runtime/inversion/formula.h"

namespace qmod::inversion {
namespace {

// Inverting along a line left of a singularity gives a function that is not zero before time 0. This is the
// Fourier series on the line Re s = rate at one negative time. Times are in units of 1 / rate.
bool starts_early(const FormulaValues& values, double rate) {
  // The next period leaks in with the factor exp(kLead - kPeriod), which is below the rounding of doubles.
  constexpr double kPeriod = 40;
  // The signal of a singularity at 4 times the rate has fallen by exp(-3 kLead), or 1%.
  constexpr double kLead = 1.5;
  // A Gaussian is below the rounding of doubles from this many deviations on. As the window, it blurs time
  // by kLead / kDeviations, so that nothing after time 0 shows.
  constexpr double kDeviations = 8.5;
  // Of the sum of the terms' sizes: some 50,000 units of rounding.
  constexpr double kNoise = 1e-11;
  constexpr double kStep = 2 * std::numbers::pi / kPeriod;
  constexpr double kBlur = kLead / kDeviations;
  constexpr int kTerms = static_cast<int>(kDeviations / kBlur / kStep);

  Number early;
  Number sizes;
  for (int k = 0; k < kTerms; ++k) {
    const double frequency = (k + 0.5) * kStep;  // not 0, where a formula may be 0 / 0
    const double weight = 2 * std::exp(-std::pow(frequency * kBlur, 2) / 2) / kPeriod;
    const ComplexNumber term = values({rate, rate * frequency}) * polar(weight, -frequency * kLead);
    early += term.re;
    sizes += abs(term.re) + abs(term.im);
  }
  const Number leak = std::exp(kLead - kPeriod) * values.bound(kPeriod / rate) / rate;
  return abs(early) > kNoise * sizes + leak;
}

// The time before which the function is zero, to well within 1 / rate; 0 if it is less than that.
double initial_delay(const FormulaValues& values, double rate) {
  // A factor s^-n adds n log(2) / s to the estimate. At this many times the rate, that is below the blur of
  // starts_early() for n up to 1000.
  constexpr double kFarRight = 1e4;
  const PrecisionScope precision(unbounded_bits());
  const Number s = kFarRight * rate;
  try {
    const double delay = (log(abs(values(s)) / abs(values(2 * s))) / s).to_double();
    return std::isfinite(delay) && delay * rate > 1 ? delay : 0;
  } catch (const Failure& failure) {
    if (is_limit(failure)) throw;
    return 0;  // the formula has no values that far out
  }
}

}  // namespace

double growth_rate(const FormulaValues& delayed, const Rhythms& rhythms, double first_time,
                   double last_time) {
  // A line also shows a singularity down to 0.4 of its rate, through the next period. So the first one finds
  // all growth that kLeastDamping does not outweigh.
  constexpr double kFirstLine = 1.5 * kLeastDamping;
  constexpr double kLastLine = 1e6;  // a function that grows faster is exp(1e6) or more at the first time
  // Any singularity then lies between 1 and 4 times the rate of some line, where starts_early() sees it.
  constexpr double kStride = 4;
  check(first_time > 0 && first_time <= last_time, "times are positive and in order");
  const PrecisionScope precision(kDoubleBits);
  // A delay d makes a residue at p smaller by exp(-p d), which would hide it, so the delay is taken out.
  const double delay = initial_delay(delayed, kLastLine / first_time);
  const FormulaValues values = delayed.advanced(delay < last_time ? delay : 0);
  // Cancellation looks like a singularity. Guarding against it is slow, so that only confirms a find.
  const auto guarded = [&](double time) {
    FormulaValues result = values;
    result.guard_against_cancellation(time);
    return result;
  };
  // A line reaches frequencies of some tens of times its rate. The rhythms are what is faster.
  double found = 0;
  for (double line = std::max(kFirstLine / last_time, kStride * rhythms.growth_rate());
       line * first_time < kLastLine;) {
    if (starts_early(values, line) && starts_early(guarded(1 / line), line)) found = line;
    line *= kStride;
  }
  if (found == 0) return rhythms.growth_rate();
  // The singularity is left of the next line, so a point at twice that is clear of it.
  const double exact = rhythms.growth_rate_near(2 * kStride * found);
  return std::max(rhythms.growth_rate(), exact > 0 ? exact : found);
}

}  // namespace qmod::inversion
