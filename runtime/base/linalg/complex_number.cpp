#include "runtime/base/linalg/complex_number.h"

#include <algorithm>

#include "runtime/base/linalg/number_mpfr.h"

namespace qmod {
namespace {

// Up to this exponent, a whole power is at most 20 products. It is exact where they are, as in (1i)^2.
constexpr int kMostPowerBySquaring = 1024;

std::pair<Number, Number> sinh_and_cosh(const Number& x) {
  if (Number::in_doubles(x, x)) return {std::sinh(x.to_double()), std::cosh(x.to_double())};
  const MpfrOperand operand(x);
  const int bits = std::max(working_bits(), operand.bits());
  MpfrResult sinh(bits);
  MpfrResult cosh(bits);
  mpfr_sinh(sinh.get(), operand.get(), MPFR_RNDN);
  mpfr_cosh(cosh.get(), operand.get(), MPFR_RNDN);
  return {sinh.finish(), cosh.finish()};
}

}  // namespace

// Smith's division: no intermediate is much larger than the result.
ComplexNumber operator/(const ComplexNumber& a, const ComplexNumber& b) {
  if (b.im.is_zero()) return {a.re / b.re, a.im.is_zero() ? a.im : a.im / b.re};
  if (abs(b.re) >= abs(b.im)) {
    const Number ratio = b.im / b.re;
    const Number scale = b.re + b.im * ratio;
    return {(a.re + a.im * ratio) / scale, (a.im - a.re * ratio) / scale};
  }
  const Number ratio = b.re / b.im;
  const Number scale = b.re * ratio + b.im;
  return {(a.re * ratio + a.im) / scale, (a.im * ratio - a.re) / scale};
}

ComplexNumber exp(const ComplexNumber& z) { return z.im.is_zero() ? exp(z.re) : polar(exp(z.re), z.im); }

ComplexNumber log(const ComplexNumber& z) {
  return {log(abs(z)), atan2(z.im.is_zero() ? Number() : z.im, z.re)};
}

ComplexNumber sqrt(const ComplexNumber& z) {
  const Number larger = sqrt((abs(z) + abs(z.re)) / 2);
  if (larger.is_zero()) return {};
  if (z.re >= 0) return {larger, z.im / (2 * larger)};
  return {abs(z.im) / (2 * larger), z.im < 0 ? -larger : larger};
}

// Each part is one product, so both keep their relative accuracy near a zero.
ComplexNumber sin(const ComplexNumber& z) {
  const auto [sinh, cosh] = sinh_and_cosh(z.im);
  return {sin(z.re) * cosh, cos(z.re) * sinh};
}

ComplexNumber cos(const ComplexNumber& z) {
  const auto [sinh, cosh] = sinh_and_cosh(z.im);
  return {cos(z.re) * cosh, -sin(z.re) * sinh};
}

ComplexNumber pow(const ComplexNumber& base, const ComplexNumber& exponent) {
  const bool small_whole =
      exponent.im.is_zero() && exponent.re == floor(exponent.re) && abs(exponent.re) <= kMostPowerBySquaring;
  if (!small_whole) {
    return base == ComplexNumber() && exponent.re > 0 ? ComplexNumber() : exp(exponent * log(base));
  }
  ComplexNumber result = 1.0;
  ComplexNumber square = exponent.re < 0 ? 1.0 / base : base;
  for (int rest = static_cast<int>(std::abs(exponent.re.to_double())); rest > 0; rest /= 2) {
    if (rest % 2 == 1) result *= square;
    if (rest > 1) square *= square;
  }
  return result;
}

}  // namespace qmod
