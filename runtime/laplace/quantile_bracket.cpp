#include "runtime/laplace/quantile_bracket.h"

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/check.h"

namespace qmod::laplace {

Number exact_sum(const Number& x, const Number& step) {
  const ExactScope exact;
  return x + step;
}

Number distance_between(const Number& a, const Number& b) { return rounded(a - b); }

bool QuantileBracket::record(const Number& x, const Estimate& excess) {
  check(!isnan(x) && excess.error >= 0, "a point of a distribution function has a place and a figure");
  excesses_[x] = excess;
  if (excess.value >= excess.error) high_ = std::min(high_, x);
  if (excess.value < -excess.error) low_ = std::max(low_, x);
  return abs(excess.value) > excess.error;
}

const QuantileBracket::Excesses::value_type* QuantileBracket::first_candidate() const {
  const auto found = std::find_if(excesses_.upper_bound(low_), excesses_.end(), [](const auto& known) {
    return known.second.value >= -known.second.error;
  });
  return found == excesses_.end() ? nullptr : &*found;
}

// Lagrange's polynomial for x as a function of the excess, at excess 0.
Number QuantileBracket::interpolated_offset(Excesses::const_iterator first,
                                            Excesses::const_iterator end) const {
  Number sum;
  for (auto i = first; i != end; ++i) {
    Number term = distance_between(i->first, low_);
    for (auto j = first; j != end; ++j) {
      if (j != i) term *= j->second.value / (j->second.value - i->second.value);
    }
    sum += term;
  }
  return sum;
}

Number QuantileBracket::guessed_offset() const {
  const Number room = width();
  const auto after = std::find_if(excesses_.upper_bound(low_), excesses_.end(),
                                  [](const auto& known) { return known.second.value >= 0; });
  if (after == excesses_.end() || after == excesses_.begin()) return room / 2;
  const auto first = std::prev(after);
  const auto end = std::next(after);
  Number cubic = interpolated_offset(first == excesses_.begin() ? first : std::prev(first),
                                     end == excesses_.end() ? end : std::next(end));
  if (cubic > 0 && cubic < room) return cubic;
  const Number linear = interpolated_offset(first, end);
  return linear >= 0 && linear <= room ? linear : room / 2;
}

}  // namespace qmod::laplace
