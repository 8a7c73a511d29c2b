// Complex double-double numbers: some 31 digits, at a small fraction of MPFR's cost.
#pragma once

#include <vector>

#include "runtime/base/linalg/complex_number.h"

namespace qmod::cme {

// The unevaluated sum high + low (Dekker, 1971). Real and imaginary parts share a vector register.
// A sum's error is relative to its operands, not to the result.
class DoubleDouble {
 public:
  DoubleDouble() = default;
  DoubleDouble(double re, double im = 0) : high_{re, im} {}
  explicit DoubleDouble(const Complex& z) : DoubleDouble(z.real(), z.imag()) {}

  Complex to_complex() const { return {high_[0], high_[1]}; }
  double re() const { return high_[0]; }
  DoubleDouble real_part() const { return {Pair{high_[0], 0}, Pair{low_[0], 0}}; }
  // The value less to_complex().
  Complex remainder() const { return {low_[0], low_[1]}; }

  friend DoubleDouble conj(const DoubleDouble& z) { return {z.high_ * Pair{1, -1}, z.low_ * Pair{1, -1}}; }
  DoubleDouble operator-() const { return {-high_, -low_}; }
  friend DoubleDouble operator+(const DoubleDouble& a, const DoubleDouble& b) {
    const DoubleDouble sum = loose_sum(a, b);
    const Pair high = sum.high_ + sum.low_;
    return {high, sum.low_ - (high - sum.high_)};
  }
  friend DoubleDouble operator-(const DoubleDouble& a, const DoubleDouble& b) { return a + -b; }
  [[gnu::always_inline]] friend DoubleDouble operator*(const DoubleDouble& a, const DoubleDouble& b) {
    const DoubleDouble a_re(Pair{a.high_[0], a.high_[0]}, Pair{a.low_[0], a.low_[0]});
    const DoubleDouble a_im(Pair{-a.high_[1], a.high_[1]}, Pair{-a.low_[1], a.low_[1]});
    const DoubleDouble b_swapped(Pair{b.high_[1], b.high_[0]}, Pair{b.low_[1], b.low_[0]});
    return loose_product(a_re, b) + loose_product(a_im, b_swapped);
  }
  // One Newton step from the reciprocal in doubles.
  friend DoubleDouble operator/(const DoubleDouble& a, const DoubleDouble& b) {
    const DoubleDouble guess(1.0 / b.to_complex());
    return a * (guess + guess * (1 - b * guess));
  }
  DoubleDouble& operator+=(const DoubleDouble& other) { return *this = *this + other; }

 private:
  using Pair = double __attribute__((vector_size(2 * sizeof(double))));
  DoubleDouble(Pair high, Pair low) : high_(high), low_(low) {}

  // The leading 26 bits, whose products are exact.
  static Pair upper_half(Pair x) {
    const Pair scaled = x * (0x1p27 + 1);
    return scaled - (scaled - x);
  }
  // These two work lane by lane, and leave the result's parts overlapping.
  static DoubleDouble loose_sum(const DoubleDouble& a, const DoubleDouble& b) {
    const Pair high = a.high_ + b.high_;
    const Pair from_b = high - a.high_;
    return {high, ((a.high_ - (high - from_b)) + (b.high_ - from_b)) + (a.low_ + b.low_)};
  }
  static DoubleDouble loose_product(const DoubleDouble& a, const DoubleDouble& b) {
    const Pair a1 = upper_half(a.high_);
    const Pair b1 = upper_half(b.high_);
    const Pair a2 = a.high_ - a1;
    const Pair b2 = b.high_ - b1;
    const Pair high = a.high_ * b.high_;
    const Pair rounding = ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2;
    return {high, rounding + (a.high_ * b.low_ + a.low_ * b.high_)};
  }

  Pair high_ = {};
  Pair low_ = {};
};

using DoubleDoubleVector = std::vector<DoubleDouble>;

}  // namespace qmod::cme
