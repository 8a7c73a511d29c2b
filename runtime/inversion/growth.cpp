#include "runtime/inversion/growth.h"

#include <array>
#include <numbers>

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

// A function without a singularity is nowhere larger inside a circle than on it.
bool peaks_at(const FormulaValues& values, const ComplexNumber& centre) {
  constexpr int kPoints = 8;
  constexpr double kMargin = 4;  // for the largest value on the circle lying between the points
  const Number radius = centre.re / 8;
  const Number inside = abs(values(centre + radius / 1024));
  for (int k = 0; k < kPoints; ++k) {
    if (!(inside > kMargin * abs(values(centre + polar(radius, 2 * Number::pi() * k / kPoints)))))
      return false;
  }
  return true;
}

// Moves towards a pole near this frequency, keeping Re s >= least_rate. Each step goes to the pole of the
// function a + b / (s - pole) that takes the last three values.
ComplexNumber approach_pole(const FormulaValues& values, double least_rate, double frequency) {
  constexpr int kMostSteps = 16;
  std::array<ComplexNumber, 3> s;
  std::array<ComplexNumber, 3> f;
  for (int k = 0; k < 3; ++k) {
    s[k] = {least_rate, frequency * (1 + k / 8.0)};
    f[k] = values(s[k]);
  }
  for (int step = 0; step < kMostSteps; ++step) {
    const ComplexNumber ratio = (f[1] - f[0]) / (f[2] - f[1]) * ((s[2] - s[1]) / (s[1] - s[0]));
    const ComplexNumber pole = (ratio * s[0] - s[2]) / (ratio - 1.0);
    const ComplexNumber next(std::max(pole.re.to_double(), least_rate), pole.im.to_double());
    if (!isfinite(next) || abs(next) > kMostCycles * kMostCycles * least_rate) break;
    if (abs(next - s[2]) < next.re / 1024) return next;
    s = {s[1], s[2], next};
    // A little beside it, since a formula may have no value at its pole.
    s[2].im += next.re / 4096;
    f = {f[1], f[2], values(s[2])};
  }
  return s[2];
}

// The lines of starts_early() reach a frequency of some tens of times their rate. This search also finds the
// poles of faster oscillations that grow, and gives their real parts exactly.
double rate_of_poles(const FormulaValues& values, double last_time) {
  const double least_rate = kLeastDamping / last_time;
  double rate = 0;
  for (int octave = 0; std::exp2(octave) < 2 * std::numbers::pi * kMostCycles; ++octave) {
    const ComplexNumber pole = approach_pole(values, least_rate, std::exp2(octave) / last_time);
    if (pole.re > std::max(rate, least_rate) && peaks_at(values, pole)) rate = pole.re.to_double();
  }
  return rate;
}

}  // namespace

double growth_rate(const Formula& formula, const Number& shift, const Number& first_time,
                   const Number& last_time) {
  // A line also shows a singularity down to 0.4 of its rate, through the next period. So the first one finds
  // all growth that kLeastDamping does not outweigh.
  constexpr double kFirstLine = 1.5 * kLeastDamping;
  constexpr double kLastLine = 1e6;  // a function that grows faster is exp(1e6) or more at the first time
  constexpr double kStride = 4;
  const PrecisionScope precision(kDoubleBits);
  // Cancellation looks like a singularity. Guarding against it is slow, so that only confirms a find.
  const FormulaValues plain(formula, shift.to_double());
  const auto guarded = [&](const Number& time) {
    FormulaValues values = plain;
    values.guard_against_cancellation(narrowed(time));
    return values;
  };
  double rate = rate_of_poles(plain, last_time.to_double());
  if (rate > 0) rate = rate_of_poles(guarded(last_time), last_time.to_double());
  double line = std::max(kFirstLine / last_time.to_double(), kStride * rate);
  while (line * first_time < kLastLine) {
    if (starts_early(plain, line) && starts_early(guarded(1 / line), line)) rate = line;
    line *= kStride;
  }
  return rate;
}

}  // namespace qmod::inversion
