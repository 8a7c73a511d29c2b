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

void add_product(ComplexLanes& sum, const ComplexLanes& a, const ComplexLanes& b) {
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

  const ComplexLanes* exponential(ComplexLanes* work, int squarings) const {
    ComplexLanes* x = work;
    ComplexLanes* x2 = x + length();
    ComplexLanes* x3 = x2 + length();
    ComplexLanes* sum = x3 + length();
    ComplexLanes* spare = sum + length();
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

  void multiply(const ComplexLanes* __restrict a, const ComplexLanes* __restrict b,
                ComplexLanes* __restrict product) const {
    const int size = n();
    const int entries = size * size;
    for (int i = 0; i < size; ++i) {
#pragma GCC unroll 4
      for (int j = 0; j < size; ++j) {
        ComplexLanes value;
        ComplexLanes left;
        ComplexLanes right;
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
  const ComplexLanes* square(ComplexLanes* f, ComplexLanes* spare, ComplexLanes* held, int times) const {
    for (int i = 0; i < n(); ++i) held[i].re = Lanes{} + 1;
    for (int step = 0; step < times; ++step) {
      multiply(f, f, spare);
      for (int i = 0; i < kParts * n(); ++i) {
        const Lanes of_row = held[i < n() ? i : i - n()].re;
        for (int j = 0; j < n(); ++j) {
          spare[i * n() + j].re += (of_row + held[j].re) * f[i * n() + j].re;
          spare[i * n() + j].im += (of_row + held[j].re) * f[i * n() + j].im;
        }
      }
      std::swap(f, spare);
      for (int i = 0; i < n(); ++i) {
        ComplexLanes& entry = f[i * n() + i];
        const Lanes whole = entry.re + held[i].re;
        const Lanes moved = whole * whole + entry.im * entry.im < 0.5 ? held[i].re : Lanes{};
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
const ComplexLanes* exponential_of_any_size(int size, ComplexLanes* work, int squarings) {
  if (size == 2) return Series<kParts, 2>(size).exponential(work, squarings);
  if (size == 3) return Series<kParts, 3>(size).exponential(work, squarings);
  return Series<kParts, 0>(size).exponential(work, squarings);
}

QMOD_VECTOR_KERNEL const ComplexLanes* exponential(int size, ComplexLanes* work, int squarings) {
  return exponential_of_any_size<1>(size, work, squarings);
}

QMOD_VECTOR_KERNEL const ComplexLanes* exponential_and_derivative(int size, ComplexLanes* work,
                                                                  int squarings) {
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

std::span<const ComplexLanes> Exponential::value(double norm) {
  return {exponential(size_, work_.data(), squarings(norm)), entries()};
}

std::span<const ComplexLanes> Exponential::derivative(double norm) {
  return {exponential_and_derivative(size_, work_.data(), squarings(norm)) + entries(), entries()};
}

}  // namespace qmod::fitting
