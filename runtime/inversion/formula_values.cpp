#include "runtime/inversion/formula_values.h"

#include <cfenv>
#include <vector>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/precision.h"

namespace qmod::inversion {
namespace {

// Any value near 1 would serve. It is not 0, so no probe falls on a removable singularity on the real axis,
// such as that of log(s) / (s - 1).
constexpr double kFirstProbe = 0.7;

// Probe k is the point s = (1 + i kFirstProbe 4^k) / time.
ComplexNumber probe(const Number& time, int k) { return {1 / time, ldexp(kFirstProbe / time, 2 * k)}; }

// A series of 2^16 terms ends near the frequency 2e5 / time, which is probe 9. Two more probes reach it from
// the end of the longest period, about 16 times later.
constexpr int kLastProbe = 11;
// Cancellation is worst at the least or the largest s, or the same everywhere, so few probes find it.
constexpr int kCancellationProbes[] = {0, 3, 6, 9};
// A formula of some tens of operations loses this many units of rounding without any cancellation.
constexpr double kOrdinaryUnits = 32;
// F is analytic within Re s of a probe, so a difference over this share of that gives its slope to some 10%.
constexpr double kSlopeStep = 1.0 / 16;
// size() is a mean, and a peak that lasts 1e-3 of the time is that many times higher. Each factor of 10
// here adds about 8% to the terms of a series.
constexpr double kPeakOverMean = 1000;

// The bits to add after `guard` were too few: the steps are those of the precision policy.
int more_guard_bits(int guard) {
  const PrecisionScope precision(std::max(guard, kDoubleBits));
  return more_bits(ir::kDefaultTolerance);
}

}  // namespace

bool is_limit(const Failure& failure) { return failure.diagnostic.name.starts_with("limit-"); }

int unbounded_bits() { return std::max(working_bits(), bits_for(ir::kDefaultTolerance)); }

ComplexNumber FormulaValues::at_bits(const ComplexNumber& s, int bits) const {
  const PrecisionScope precision(bits);
  const ComplexNumber value = (*formula_)(s + shift_);
  return advance_.is_zero() ? value : value * exp(s * advance_);
}

ComplexNumber FormulaValues::operator()(const ComplexNumber& s) const {
  if (working_bits() + guard_bits_ > kDoubleBits) return at_bits(s, working_bits() + guard_bits_);
  // The value alone does not show an overflow: 1 / inf is an innocent 0.
  constexpr int kOutOfRange = FE_OVERFLOW | FE_UNDERFLOW;
  if (std::fetestexcept(kOutOfRange) != 0) std::feclearexcept(kOutOfRange);
  try {
    ComplexNumber value = at_bits(s, kDoubleBits);
    if (isfinite(value) && std::fetestexcept(kOutOfRange) == 0) return value;
  } catch (const Failure& failure) {
    // A NaN or a singular matrix may be the fault of doubles. If it is not, MPFR fails in the same way.
    if (is_limit(failure)) throw;
  }
  return at_bits(s, unbounded_bits());
}

void FormulaValues::guard_against_cancellation(const Number& time) {
  // Twice the most guard bits, so that the reference is exact for all that they can mend.
  const int reference_bits = working_bits() + 2 * kMostBits;
  std::vector<std::pair<ComplexNumber, ComplexNumber>> references;
  for (const int k : kCancellationProbes) {
    const ComplexNumber s = probe(time, k);
    references.emplace_back(s, at_bits(s, reference_bits));
  }
  while (true) {
    lost_units_ = 0;
    for (const auto& [s, exact] : references) {
      const ComplexNumber value = (*this)(s);
      if (value == exact) continue;
      // Rounding s itself costs |s F'(s)| units, which is no fault of the formula and is in a series' figure.
      const Number step = s.re * kSlopeStep;
      const Number slope = abs((*this)(s + step) - value) / step;
      const Number units = abs(value - exact) / (abs(exact) + abs(s) * slope) / Number::epsilon();
      lost_units_ = isnan(units) ? kInfinity : std::max(lost_units_, units.to_double());
    }
    if (lost_units_ <= kOrdinaryUnits) return;
    if (guard_bits_ == kMostBits) break;
    guard_bits_ = more_guard_bits(guard_bits_);
  }
  lost_units_ = kInfinity;
}

void FormulaValues::guard_against_peaks(const Number& time) {
  // Guard bits make a value some twenty times dearer, so two digits may be lost without them.
  constexpr double kHarmlessPeak = 100;
  const auto size_at = [&](int k) { return abs(probe(time, k)) * abs((*this)(probe(time, k))); };
  if (guard_bits_ == 0 && size(time) > kHarmlessPeak * std::max(size_at(0), size_at(1)))
    guard_bits_ = more_guard_bits(0);
}

// |s F(s)| is about the size of whatever in h is slower than |s|, before the time 1 / Re s.
Number FormulaValues::size(const Number& time) const {
  Number largest;
  for (int k = 0; k <= kLastProbe; ++k) {
    const ComplexNumber s = probe(time, k);
    const ComplexNumber value = (*this)(s);
    if (!isfinite(value)) return kInfinity;
    const PrecisionScope precision(unbounded_bits());
    largest = std::max(largest, abs(s) * abs(value));
  }
  return rounded(largest);
}

Number FormulaValues::bound(const Number& time) const {
  const Number typical = size(time);
  const PrecisionScope precision(unbounded_bits());
  return kPeakOverMean * typical;
}

}  // namespace qmod::inversion
