// The values of a user's formula, to the working precision however it is written.
#pragma once

#include <functional>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/complex_number.h"

namespace qmod::inversion {

// It computes at the precision of the moment, and is only ever called on the calling thread.
using Formula = std::function<ComplexNumber(const ComplexNumber& s)>;

// F(s + shift), which is the transform of exp(-shift t) h(t).
class FormulaValues {
 public:
  FormulaValues(const Formula& formula, Number shift) : formula_(&formula), shift_(std::move(shift)) {}

  // Where doubles overflow or underflow on the way, the value comes from MPFR and may be beyond their range.
  ComplexNumber operator()(const ComplexNumber& s) const;

  // Compares a few values, at the frequencies that matter for `time`, with much more exact ones. If the
  // formula cancels, all later values are computed with as many guard bits as make up for that.
  void guard_against_cancellation(const Number& time);
  // The relative error that the comparison still found, in units of rounding. It is infinite if no number of
  // guard bits was enough.
  double lost_units() const { return lost_units_; }

  // An impulse, or a peak long before `time`, makes the transform so large at high frequencies that its
  // rounding hides what is left by then. If so, all later values get guard bits too.
  void guard_against_peaks(const Number& time);
  int guard_bits() const { return guard_bits_; }

  // The order of magnitude of the function from 0 to a few times `time`, oscillations included.
  Number size(const Number& time) const;
  // A cautious multiple of that, to stand for a bound.
  Number bound(const Number& time) const;

  // The same with `rate` more shift.
  FormulaValues damped(const Number& rate) const {
    FormulaValues result = *this;
    result.shift_ += rate;
    return result;
  }
  // The same for the function that starts earlier by `delay`.
  FormulaValues advanced(const Number& delay) const {
    FormulaValues result = *this;
    result.advance_ += delay;
    return result;
  }
  const Number& shift() const { return shift_; }

 private:
  ComplexNumber at_bits(const ComplexNumber& s, int bits) const;

  const Formula* formula_;
  Number shift_;
  Number advance_;
  int guard_bits_ = 0;
  double lost_units_ = 0;
};

// Whether a formula failed by passing a limit on work or memory, and not for want of a value.
bool is_limit(const Failure& failure);

// A precision for what doubles cannot hold: the exponents of MPFR have no bound that matters.
int unbounded_bits();

}  // namespace qmod::inversion
