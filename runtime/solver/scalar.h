// The three scalar types that the solver is compiled for, behind one set of names.
#pragma once

#include <algorithm>

#include "runtime/base/linalg/product.h"
#include "runtime/base/linalg/wide.h"

#define QMOD_FOR_EACH_SCALAR(INSTANTIATE) INSTANTIATE(Complex) INSTANTIATE(Wide) INSTANTIATE(ComplexNumber)

namespace qmod::solver {

template <class T>
T scalar(const ComplexNumber& z) {
  if constexpr (std::is_same_v<T, Complex>) {
    return z.to_complex();
  } else if constexpr (std::is_same_v<T, Wide>) {
    return Wide(z.re);
  } else {
    return z;
  }
}

inline ComplexNumber to_number(double x) { return x; }
inline ComplexNumber to_number(const Complex& z) { return ComplexNumber(z); }
inline ComplexNumber to_number(const Wide& x) { return x.to_number(); }
inline ComplexNumber to_number(const ComplexNumber& z) { return z; }

// The magnitude, to within a factor of sqrt(2), in a real type of the scalar's range.
inline double rough_size(const Complex& z) { return std::abs(z.real()) + std::abs(z.imag()); }
inline Wide rough_size(const Wide& x) { return x.over_power_of_two(x.exponent()) < 0 ? -x : x; }
inline Wide rough_size(const ComplexNumber& z) { return rough_size(Wide(z.re)) + rough_size(Wide(z.im)); }

// The sum of the magnitudes in a row.
template <class T>
Number row_size(ConstView<T> a, int row) {
  decltype(rough_size(T())) size{};
  for (int j = 0; j < a.cols; ++j) size += rough_size(a(row, j));
  return to_number(size).re;
}

template <class T>
T row_sum(ConstView<T> a, int row) {
  T even{};  // two sums, which do not wait for each other
  T odd{};
  for (int j = 0; j + 1 < a.cols; j += 2) {
    even += a(row, j);
    odd += a(row, j + 1);
  }
  if (a.cols % 2 == 1) even += a(row, a.cols - 1);
  return even + odd;
}

// to += from
template <class T>
void add(View<T> to, ConstView<T> from) {
  for (int i = 0; i < from.rows; ++i) {
    for (int j = 0; j < from.cols; ++j) to(i, j) += from(i, j);
  }
}

template <class T>
void assign(View<T> to, ConstView<T> from) {
  for (int i = 0; i < from.rows; ++i) std::copy_n(from.row(i), from.cols, to.row(i));
}

}  // namespace qmod::solver
