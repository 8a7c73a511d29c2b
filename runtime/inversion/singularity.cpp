#include "runtime/inversion/singularity.h"

#include <array>
#include <numbers>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/support/check.h"

namespace qmod::inversion {
namespace {

// Cauchy's formula on a circle of this share of the reach, with this many points. Each coefficient is then
// spoilt by 0.7^32 = 1e-5 of itself.
constexpr double kRadius = 0.7;
constexpr int kPoints = 2 * kTaylorOrder;
// A coefficient below this share of Expansion::largest is only rounding: it is some hundred units.
constexpr double kNoise = 1e-13;
// Beyond this many times the reach, a pole's coefficient is below (0.7 / 3)^16 = 1e-10 of its values.
constexpr double kFarthest = 3;
// Successive ratios of coefficients agree to 1 / 16^2 for a double pole or a branch point. They differ by
// more than this share where two singularities compete.
constexpr double kAgreement = 0.1;
// From kLeastDelayedFrequency reaches on, a singularity adds less than kNoise to this coefficient.
constexpr int kFirstDelayed = 6;

// The Taylor coefficients times the powers of the radius, as shares of the largest change on the circle.
// The first is not used.
struct Expansion {
  std::array<Complex, kTaylorOrder + 2> terms{};
  Number largest;
};

Expansion expansion_at(const FormulaValues& values, const Viewpoint& from) {
  check(from.reach > 0, "a viewpoint has a reach");
  static const auto roots = [] {
    std::array<Complex, kPoints> all;
    for (int j = 0; j < kPoints; ++j) all[j] = std::polar(1.0, 2 * std::numbers::pi * j / kPoints);
    return all;
  }();
  Expansion expansion;
  std::array<ComplexNumber, kPoints> samples;
  for (int j = 0; j < kPoints; ++j) {
    try {
      samples[j] = values(ComplexNumber(from.centre + kRadius * from.reach * roots[j]));
    } catch (const Failure& failure) {
      // Even MPFR overflows in tanh(1e20). No inversion needs such a value.
      if (is_limit(failure)) throw;
      return {};
    }
    if (!isfinite(samples[j])) return {};
  }
  // Where the values have guard bits, their differences are known far below their own rounding in doubles.
  const ComplexNumber first = samples[0];
  expansion.largest = first == ComplexNumber() ? 0 : ldexp(abs(first), -values.guard_bits());
  for (ComplexNumber& sample : samples) {
    sample -= first;
    expansion.largest = std::max({expansion.largest, abs(sample.re), abs(sample.im)});
  }
  if (expansion.largest.is_zero()) return {};
  for (int j = 0; j < kPoints; ++j) {
    const Complex share = (samples[j] / expansion.largest).to_complex() / static_cast<double>(kPoints);
    for (std::size_t k = 0; k < expansion.terms.size(); ++k)
      expansion.terms[k] += share * std::conj(roots[j * k % kPoints]);
  }
  return expansion;
}

}  // namespace

std::optional<Sighting> nearest_singularity(const FormulaValues& values, const Viewpoint& from) {
  const auto [terms, largest] = expansion_at(values, from);
  if (!(std::abs(terms[kTaylorOrder + 1]) > kNoise)) return std::nullopt;
  // The way to the pole, in radii.
  const Complex way = terms[kTaylorOrder] / terms[kTaylorOrder + 1];
  const double distance = std::abs(way);
  const bool agrees = std::abs(terms[kTaylorOrder - 1] / terms[kTaylorOrder] - way) <= kAgreement * distance;
  if (!agrees || kRadius * distance > kFarthest) return std::nullopt;
  const double radius = kRadius * from.reach;
  const double gain = std::pow(distance, kTaylorOrder + 1) * std::abs(1.0 - std::pow(way, -kPoints));
  const PrecisionScope precision(unbounded_bits());
  return Sighting{from, from.centre + radius * way,
                  largest * radius * (std::abs(terms[kTaylorOrder]) * gain)};
}

Number delayed_part(const FormulaValues& values, const Viewpoint& from) {
  const auto [terms, largest] = expansion_at(values, from);
  double share = 0;
  for (std::size_t k = kFirstDelayed; k < terms.size(); ++k) share = std::max(share, std::abs(terms[k]));
  return share > kNoise ? largest * share : 0;
}

}  // namespace qmod::inversion
