// A double's digits with an exponent up to 2^61. Limits need it: a mean time to overflow can be
// 2^1e9, and the s that stands for zero must be smaller than the rate of any such event.
#pragma once

#include <bit>
#include <cstdint>

#include "runtime/base/linalg/matrix.h"
#include "runtime/base/linalg/number.h"

namespace qmod {

class Wide {
 public:
  // The exponent that stands for zero. A number whose exponent is below half of this is flushed to zero, so
  // sums of two exponents cannot overflow.
  static constexpr std::int64_t kZeroExponent = -(std::int64_t{1} << 62) + 4096;

  Wide() = default;
  Wide(double value) : Wide(value, 0) {}
  // fraction 2^exponent
  Wide(double fraction, std::int64_t exponent) {
    const auto bits = std::bit_cast<std::uint64_t>(fraction);
    const auto biased = static_cast<std::int64_t>((bits & kExponentField) >> 52);
    if (biased == 0 || exponent < kZeroExponent / 2) return;
    if (biased == 2047 || exponent > -kZeroExponent / 2) {
      fraction_ = std::numeric_limits<double>::quiet_NaN();
      exponent_ = -kZeroExponent / 2;  // so that no sum hides it
      return;
    }
    fraction_ = std::bit_cast<double>((bits & ~kExponentField) | (std::uint64_t{1023} << 52));
    exponent_ = exponent + biased - 1023;
  }
  explicit Wide(const Number& x) {
    std::int64_t exponent = 0;
    const double fraction = frexp(x, exponent);
    *this = Wide(fraction, exponent);
  }

  Number to_number() const { return fraction_ == 0 ? Number() : ldexp(Number(fraction_), exponent_); }
  std::int64_t exponent() const { return exponent_; }
  // This number over 2^scale; zero if that underflows. The quotient must be less than 2^1024.
  double over_power_of_two(std::int64_t scale) const {
    const std::int64_t shift = exponent_ - scale;
    return shift < -1022 ? 0
                         : fraction_ * std::bit_cast<double>(static_cast<std::uint64_t>(shift + 1023) << 52);
  }

  Wide operator-() const { return {-fraction_, exponent_}; }
  friend Wide operator+(const Wide& a, const Wide& b) {
    const std::int64_t top = a.exponent_ > b.exponent_ ? a.exponent_ : b.exponent_;
    return {a.over_power_of_two(top) + b.over_power_of_two(top), top};
  }
  friend Wide operator-(const Wide& a, const Wide& b) { return a + -b; }
  friend Wide operator*(const Wide& a, const Wide& b) {
    return {a.fraction_ * b.fraction_, a.exponent_ + b.exponent_};
  }
  friend Wide operator/(const Wide& a, const Wide& b) {
    return {a.fraction_ / b.fraction_, a.exponent_ - b.exponent_};
  }
  Wide& operator+=(const Wide& other) { return *this = *this + other; }
  Wide& operator*=(const Wide& other) { return *this = *this * other; }
  friend bool operator==(const Wide& a, const Wide& b) = default;

 private:
  static constexpr std::uint64_t kExponentField = std::uint64_t{2047} << 52;

  double fraction_ = 0;  // zero, or of magnitude in [1, 2)
  std::int64_t exponent_ = kZeroExponent;
};

// c += a b, with each entry as accurate as a sum of its own terms.
void multiply_add(View<Wide> c, View<const Wide> a, View<const Wide> b);

}  // namespace qmod
