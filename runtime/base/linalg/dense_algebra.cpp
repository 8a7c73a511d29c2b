// The inverse and the exponential. They run on plain doubles wherever that is all the precision there is.
#include <algorithm>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"
#include "runtime/base/support/check.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {
namespace {

using std::abs;

template <class T>
using Magnitude = decltype(abs(T()));

bool in_doubles(const Number& x) { return Number::in_doubles(x, x); }
bool in_doubles(const ComplexNumber& z) { return Number::in_doubles(z.re, z.im); }
template <class T>
bool in_doubles(const Matrix<T>& a) {
  return std::ranges::all_of(a.entries(), [](const T& x) { return in_doubles(x); });
}

Matrix<double> narrowed(const Matrix<Number>& a) {
  return a.map([](const Number& x) { return x.to_double(); });
}
Matrix<Complex> narrowed(const Matrix<ComplexNumber>& a) {
  return a.map([](const ComplexNumber& z) { return z.to_complex(); });
}
template <class Target, class T>
Matrix<Target> widened(const Matrix<T>& a) {
  return a.map([](const T& x) { return Target(x); });
}

template <class T>
Number row_sum_norm(const Matrix<T>& a) {
  Magnitude<T> largest = 0;
  for (int i = 0; i < a.rows(); ++i) {
    Magnitude<T> sum = 0;
    for (int j = 0; j < a.cols(); ++j) sum += abs(a(i, j));
    if (!(sum <= largest)) largest = sum;
  }
  return largest;
}

// Skeel's condition number, the norm of |inverse| |a|, which the scale of a's rows does not affect.
template <class T>
Number condition(const Matrix<T>& a, Matrix<T> inverted) {
  for (int j = 0; j < a.rows(); ++j) {
    Magnitude<T> sum = 0;
    for (int k = 0; k < a.cols(); ++k) sum += abs(a(j, k));
    for (int i = 0; i < a.rows(); ++i) inverted(i, j) *= T(sum);
  }
  return row_sum_norm(inverted);
}

// Gauss-Jordan elimination in place, with row pivoting.
template <class T>
std::optional<Matrix<T>> eliminate(const Matrix<T>& original) {
  Matrix<T> a = original;
  const int n = a.rows();
  std::vector<int> pivots(n);
  for (int k = 0; k < n; ++k) {
    check_interrupt();
    int pivot = k;
    for (int i = k + 1; i < n; ++i) {
      if (abs(a(i, k)) > abs(a(pivot, k))) pivot = i;
    }
    if (!(abs(a(pivot, k)) > 0)) return std::nullopt;
    pivots[k] = pivot;
    for (int j = 0; j < n; ++j) std::swap(a(k, j), a(pivot, j));
    const T divisor = std::exchange(a(k, k), T(1.0));
    for (int j = 0; j < n; ++j) a(k, j) /= divisor;
    for (int i = 0; i < n; ++i) {
      if (i == k || a(i, k) == T()) continue;
      const T factor = std::exchange(a(i, k), T());
      for (int j = 0; j < n; ++j) a(i, j) -= factor * a(k, j);
    }
  }
  for (int k = n - 1; k >= 0; --k) {
    for (int i = 0; i < n; ++i) std::swap(a(i, k), a(i, pivots[k]));
  }
  if (!(condition(original, a) * Number::epsilon() < 0.25)) return std::nullopt;
  return a;
}

template <class T>
void add_identity(Matrix<T>& a) {
  for (int i = 0; i < a.rows(); ++i) a(i, i) += T(1.0);
}

// Scaling and squaring on a Taylor series. While exp(a) is near the identity it is held as x = exp(a) - I
// and squared as x^2 + 2x, so that slow rates are not lost against the ones on the diagonal.
template <class T>
Matrix<T> scale_and_square(Matrix<T> a) {
  const int n = a.rows();
  const Number norm = row_sum_norm(a);
  if (!isfinite(norm)) return a.map([](const T&) { return T(std::nan("")); });
  const int margin = static_cast<int>(std::sqrt(working_bits())) / 2;  // the scaled norm is below 2^-margin
  std::int64_t exponent = 0;
  frexp(norm, exponent);
  std::int64_t squarings = std::max<std::int64_t>(0, exponent + margin);
  const Number scale = ldexp(Number(1), -squarings);
  for (T& entry : a.entries()) {
    if constexpr (std::is_same_v<Magnitude<T>, double>) {
      entry *= scale.to_double();
    } else {
      entry *= T(scale);
    }
  }

  int terms = 1;
  for (double lost = 0; lost < working_bits() + 2;) lost += margin + std::log2(++terms);
  Matrix<T> x(n, n);
  for (int k = terms; k >= 1; --k) {
    check_interrupt();
    add_identity(x);
    x = a * x;
    for (T& entry : x.entries()) entry /= T(static_cast<double>(k));
  }
  const auto keeps_a_state = [&] {
    for (int i = 0; i < n; ++i) {
      if (abs(x(i, i)) < 0.5) return true;
    }
    return false;
  };
  for (; squarings > 0 && keeps_a_state(); --squarings) {
    check_interrupt();
    Matrix<T> squared = x.map([](const T& entry) { return entry + entry; });
    multiply_add(squared.view(), x, x);
    x = std::move(squared);
  }
  add_identity(x);
  for (; squarings > 0; --squarings) {
    check_interrupt();
    x = x * x;
  }
  return x;
}

template <class T>
std::optional<Matrix<T>> inverse_of(const Matrix<T>& a) {
  check(a.rows() == a.cols(), "a matrix to invert is square");
  if (!in_doubles(a)) return eliminate(a);
  const auto result = eliminate(narrowed(a));
  return result ? std::optional(widened<T>(*result)) : std::nullopt;
}

template <class T>
Matrix<T> exponential_of(const Matrix<T>& a) {
  check(a.rows() == a.cols(), "a matrix to exponentiate is square");
  return in_doubles(a) ? widened<T>(scale_and_square(narrowed(a))) : scale_and_square(a);
}

}  // namespace

std::optional<Matrix<Number>> inverse(const Matrix<Number>& a) { return inverse_of(a); }
std::optional<Matrix<ComplexNumber>> inverse(const Matrix<ComplexNumber>& a) { return inverse_of(a); }
Matrix<Number> exponential(const Matrix<Number>& a) { return exponential_of(a); }
Matrix<ComplexNumber> exponential(const Matrix<ComplexNumber>& a) { return exponential_of(a); }

}  // namespace qmod
