#include "runtime/fitting/exponential.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

namespace qmod::fitting {
namespace {

// At this norm the first term left out, 0.3^13 / 13!, is 3e-17.
constexpr double kTaylorNorm = 0.3;
constexpr int kTaylorDegree = 12;
constexpr int kWorkMatrices = 5;

constexpr std::array<double, kTaylorDegree + 1> kInverseFactorial = [] {
  std::array<double, kTaylorDegree + 1> result = {1};
  for (int k = 1; k <= kTaylorDegree; ++k) result[k] = result[k - 1] / k;
  return result;
}();

void add_product(Complex4& sum, const Complex4& a, const Complex4& b) {
  sum.re += a.re * b.re;
  sum.im += a.re * b.im;
  sum.re -= a.im * b.im;
  sum.im += a.im * b.re;
}

// With kParts = 2 a matrix is followed by its derivative, and products obey the product rule.
// kSize is the size where it is fixed at compile time, and else 0.
template <int kParts, int kSize>
class Series {
 public:
  explicit Series(int size) : size_(size) {}

  const Complex4* exponential(Complex4* work, int squarings) const {
    Complex4* x = work;
    Complex4* x2 = x + length();
    Complex4* x3 = x2 + length();
    Complex4* sum = x3 + length();
    Complex4* spare = sum + length();
    const double scale = std::ldexp(1.0, -squarings);
    for (int e = 0; e < length(); ++e) x[e] = {x[e].re * scale, x[e].im * scale};
    multiply(x, x, x2);
    multiply(x2, x, x3);
    // Horner's rule in x^3 (Paterson and Stockmeyer), which leaves exp(x) - I.
    const double last = kInverseFactorial[kTaylorDegree];
    for (int e = 0; e < length(); ++e) sum[e] = {x3[e].re * last, x3[e].im * last};
    for (int power = kTaylorDegree - 3;; power -= 3) {
      const double first = kInverseFactorial[power + 1];
      const double second = kInverseFactorial[power + 2];
      for (int e = 0; e < length(); ++e) {
        sum[e].re += first * x[e].re + second * x2[e].re;
        sum[e].im += first * x[e].im + second * x2[e].im;
      }
      if (power == 0) break;
      for (int i = 0; i < n(); ++i) sum[i * n() + i].re += kInverseFactorial[power];
      multiply(x3, sum, spare);
      std::swap(sum, spare);
    }
    return square(sum, spare, x, squarings);
  }

 private:
  int n() const { return kSize > 0 ? kSize : size_; }
  int length() const { return kParts * n() * n(); }

  void multiply(const Complex4* __restrict a, const Complex4* __restrict b,
                Complex4* __restrict product) const {
    const int size = n();
    const int entries = size * size;
    for (int i = 0; i < size; ++i) {
#pragma GCC unroll 4
      for (int j = 0; j < size; ++j) {
        Complex4 value;
        Complex4 left;
        Complex4 right;
#pragma GCC unroll 4
        for (int k = 0; k < size; ++k) {
          add_product(value, a[i * n() + k], b[k * n() + j]);
          if constexpr (kParts == 2) {
            add_product(left, a[entries + i * n() + k], b[k * n() + j]);
            add_product(right, a[i * n() + k], b[entries + k * n() + j]);
          }
        }
        product[i * n() + j] = value;
        if constexpr (kParts == 2) product[entries + i * n() + j] = {left.re + right.re, left.im + right.im};
      }
    }
  }

  // Squares C + F, where C is diagonal and starts as I: (C + F)^2 = C + CF + FC + FF. Holding the 1 of a
  // diagonal entry apart keeps the digits of a slow phase when a fast one forces many squarings. Once
  // the entry has fallen, its 1 moves into F, so that the entry stays accurate as it vanishes.
  const Complex4* square(Complex4* f, Complex4* spare, Complex4* held, int times) const {
    for (int i = 0; i < n(); ++i) held[i].re = Double4{} + 1;
    for (int step = 0; step < times; ++step) {
      multiply(f, f, spare);
      for (int i = 0; i < kParts * n(); ++i) {
        const Double4 of_row = held[i < n() ? i : i - n()].re;
        for (int j = 0; j < n(); ++j) {
          spare[i * n() + j].re += (of_row + held[j].re) * f[i * n() + j].re;
          spare[i * n() + j].im += (of_row + held[j].re) * f[i * n() + j].im;
        }
      }
      std::swap(f, spare);
      for (int i = 0; i < n(); ++i) {
        Complex4& entry = f[i * n() + i];
        const Double4 whole = entry.re + held[i].re;
        const Double4 moved = whole * whole + entry.im * entry.im < 0.5 ? held[i].re : Double4{};
        entry.re += moved;
        held[i].re -= moved;
      }
    }
    for (int i = 0; i < n(); ++i) f[i * n() + i].re += held[i].re;
    return f;
  }

  int size_;
};

template <int kParts>
const Complex4* exponential_of_any_size(int size, Complex4* work, int squarings) {
  if (size == 2) return Series<kParts, 2>(size).exponential(work, squarings);
  if (size == 3) return Series<kParts, 3>(size).exponential(work, squarings);
  return Series<kParts, 0>(size).exponential(work, squarings);
}

QMOD_VECTOR_KERNEL const Complex4* exponential(int size, Complex4* work, int squarings) {
  return exponential_of_any_size<1>(size, work, squarings);
}

QMOD_VECTOR_KERNEL const Complex4* exponential_and_derivative(int size, Complex4* work, int squarings) {
  return exponential_of_any_size<2>(size, work, squarings);
}

}  // namespace

Exponential::Exponential(int size) : size_(size), work_(2 * entries() * kWorkMatrices) {}

// An entry may need size - 1 jumps, which must be spread over enough factors for the series to hold them.
int Exponential::squarings(double norm) const {
  int exponent = 0;
  std::frexp(norm / kTaylorNorm, &exponent);
  return std::max(exponent, static_cast<int>(std::bit_width(static_cast<unsigned>(size_))));
}

std::span<const Complex4> Exponential::value(double norm) {
  return {exponential(size_, work_.data(), squarings(norm)), entries()};
}

std::span<const Complex4> Exponential::derivative(double norm) {
  return {exponential_and_derivative(size_, work_.data(), squarings(norm)) + entries(), entries()};
}

}  // namespace qmod::fitting
