// Complex numbers at the working precision.
#pragma once

#include <complex>

#include "runtime/base/linalg/number.h"

namespace qmod {

using Complex = std::complex<double>;

struct ComplexNumber {
  Number re;
  Number im;

  ComplexNumber() = default;
  ComplexNumber(Number real, Number imaginary = {}) : re(std::move(real)), im(std::move(imaginary)) {}
  ComplexNumber(double real) : re(real) {}
  explicit ComplexNumber(const Complex& z) : re(z.real()), im(z.imag()) {}
  Complex to_complex() const { return {re.to_double(), im.to_double()}; }

  ComplexNumber operator-() const { return {-re, -im}; }
  friend ComplexNumber operator+(const ComplexNumber& a, const ComplexNumber& b) {
    return {a.re + b.re, a.im + b.im};
  }
  friend ComplexNumber operator-(const ComplexNumber& a, const ComplexNumber& b) {
    return {a.re - b.re, a.im - b.im};
  }
  friend ComplexNumber operator*(const ComplexNumber& a, const ComplexNumber& b) {
    if (b.im.is_zero()) return {a.re * b.re, a.im.is_zero() ? a.im : a.im * b.re};
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  friend ComplexNumber operator/(const ComplexNumber& a, const ComplexNumber& b);
  ComplexNumber& operator+=(const ComplexNumber& other) { return *this = *this + other; }
  ComplexNumber& operator-=(const ComplexNumber& other) { return *this = *this - other; }
  ComplexNumber& operator*=(const ComplexNumber& other) { return *this = *this * other; }
  ComplexNumber& operator/=(const ComplexNumber& other) { return *this = *this / other; }
  friend bool operator==(const ComplexNumber& a, const ComplexNumber& b) = default;
};

inline ComplexNumber conj(const ComplexNumber& z) { return {z.re, -z.im}; }
inline Number abs(const ComplexNumber& z) { return hypot(z.re, z.im); }
inline bool isfinite(const ComplexNumber& z) { return isfinite(z.re) && isfinite(z.im); }
inline ComplexNumber polar(const Number& radius, const Number& angle) {
  return {radius * cos(angle), radius * sin(angle)};
}

// Principal branches.
ComplexNumber exp(const ComplexNumber& z);
ComplexNumber log(const ComplexNumber& z);
ComplexNumber sqrt(const ComplexNumber& z);
ComplexNumber sin(const ComplexNumber& z);
ComplexNumber cos(const ComplexNumber& z);
ComplexNumber pow(const ComplexNumber& base, const ComplexNumber& exponent);

}  // namespace qmod
