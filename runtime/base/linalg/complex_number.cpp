#include "runtime/base/linalg/complex_number.h"

namespace qmod {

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

ComplexNumber sin(const ComplexNumber& z) { return cos(z - ComplexNumber(Number::pi() / 2)); }

ComplexNumber cos(const ComplexNumber& z) {
  const ComplexNumber turned(-z.im, z.re);
  return (exp(turned) + exp(-turned)) * 0.5;
}

ComplexNumber pow(const ComplexNumber& base, const ComplexNumber& exponent) {
  const bool small_whole =
      exponent.im.is_zero() && exponent.re == floor(exponent.re) && abs(exponent.re) <= 1024;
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
