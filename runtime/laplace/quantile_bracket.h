// What is known of where a distribution function crosses a probability p.
#pragma once

#include <map>

#include "runtime/base/linalg/estimate.h"

namespace qmod::laplace {

// x + step, without the rounding that would lose a small step beside a level such as 1e9.
Number exact_sum(const Number& x, const Number& step);

// a - b, rounded once to the working precision.
Number distance_between(const Number& a, const Number& b);

class QuantileBracket {
 public:
  // The excess of the distribution function over p, at each point that was tried.
  using Excesses = std::map<Number, Estimate>;

  QuantileBracket(Number low, Number high) : low_(std::move(low)), high_(std::move(high)) {}

  // Moves an end to x if the sign of the excess is certain. Returns whether it is.
  bool record(const Number& x, const Estimate& excess);

  const Number& low() const { return low_; }    // below the quantile, or the least value that it can have
  const Number& high() const { return high_; }  // not below the quantile
  Number width() const { return distance_between(high_, low_); }
  const Excesses& excesses() const { return excesses_; }

  // The first point above low() at which the distribution function may have reached p, or null.
  const Excesses::value_type* first_candidate() const;

  // How far above low() the crossing seems to be, by inverse interpolation through the nearest points.
  Number guessed_offset() const;

 private:
  Number interpolated_offset(Excesses::const_iterator first, Excesses::const_iterator end) const;

  Number low_;
  Number high_;
  Excesses excesses_;
};

}  // namespace qmod::laplace
