#include "runtime/linalg/product.h"

#include <cblas.h>

#include <algorithm>

namespace qmod {
namespace {

// Below this many multiplications, a BLAS call costs more than it saves.
constexpr double kLeastBlasWork = 256;

template <class T>
bool multiplied_in_place(View<T> c, ConstView<T> a, ConstView<T> b) {
  if (static_cast<double>(c.rows) * c.cols * a.cols >= kLeastBlasWork) return false;
  for (int i = 0; i < c.rows; ++i) {
    for (int k = 0; k < a.cols; ++k) {
      for (int j = 0; j < c.cols; ++j) c(i, j) += a(i, k) * b(k, j);
    }
  }
  return true;
}

// Threads go to transform points, not to BLAS.
[[maybe_unused]] const bool kBlasOnOneThread = (openblas_set_num_threads(1), true);

}  // namespace

void multiply_add(View<double> c, View<const double> a, View<const double> b) {
  if (multiplied_in_place(c, a, b)) return;
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, c.rows, c.cols, a.cols, 1, a.data, a.stride, b.data,
              b.stride, 1, c.data, c.stride);
}

void multiply_add(View<Complex> c, View<const Complex> a, View<const Complex> b) {
  if (multiplied_in_place(c, a, b)) return;
  const Complex one = 1;
  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, c.rows, c.cols, a.cols, &one, a.data, a.stride,
              b.data, b.stride, &one, c.data, c.stride);
}

}  // namespace qmod
