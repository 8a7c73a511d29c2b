#include "runtime/base/linalg/product.h"

#include <Eigen/Core>
#include <algorithm>
#include <atomic>
#include <cstdint>

#include "runtime/base/linalg/vector_kernel.h"

namespace qmod {
namespace {

using Kernel = void (*)(const kernel::Product&);

thread_local double flops = 0;
std::atomic<int> portable_requests = 0;  // the living PortableProducts

// The widest kernel that this CPU can run, if any.
Kernel choose_kernel() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return kernel::multiply_avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return kernel::multiply_avx2;
#endif
  return nullptr;
}

// Null stands for Eigen.
Kernel current_kernel() {
  static const Kernel widest = choose_kernel();
  return portable_requests.load(std::memory_order_relaxed) > 0 ? nullptr : widest;
}

template <class T>
auto as_eigen(View<T> view) {
  using Dense = Eigen::Matrix<std::remove_const_t<T>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using Mapped = std::conditional_t<std::is_const_v<T>, const Dense, Dense>;
  return Eigen::Map<Mapped, 0, Eigen::OuterStride<>>(view.data, view.rows, view.cols, view.stride);
}

template <class T>
void multiply_dense(View<T> c, ConstView<T> a, ConstView<T> b) {
  flops += (std::is_same_v<T, Complex> ? 8.0 : 2.0) * c.rows * c.cols * a.cols;
  const Kernel kernel = current_kernel();
  if (kernel != nullptr) return kernel(kernel::describe(c, a, b));
  as_eigen(c).noalias() += as_eigen(a) * as_eigen(b);
}

// Whether at most one entry in `ratio` is not zero. A dense matrix fails within its first row.
template <class T>
bool is_sparse(ConstView<T> a, int ratio) {
  std::int64_t filled = 0;
  for (int i = 0; i < a.rows; ++i) {
    for (int j = 0; j < a.cols; ++j) {
      if (a(i, j) != T() && ++filled * ratio > (i + 2LL) * a.cols) return false;
    }
  }
  return true;
}

// A model's own blocks are often diagonal or banded. Then each entry scales one row, or one column.
template <class T>
void dispatch(View<T> c, ConstView<T> a, ConstView<T> b) {
  constexpr int kLeastSparseSize = 48;
  check_product_shapes(c, a, b);
  if (c.rows == 0 || c.cols == 0 || a.cols == 0) return;
  if (std::min({c.rows, c.cols, a.cols}) < kLeastSparseSize) return multiply_dense(c, a, b);
  if (is_sparse<T>(a, 20)) {
    for (int i = 0; i < a.rows; ++i) {
      for (int k = 0; k < a.cols; ++k) {
        if (a(i, k) != T()) multiply_dense(c.row_range(i, 1), a.block(i, k, 1, 1), b.row_range(k, 1));
      }
    }
  } else if (is_sparse<T>(b, 40)) {
    for (int k = 0; k < b.rows; ++k) {
      for (int j = 0; j < b.cols; ++j) {
        if (b(k, j) != T()) multiply_dense(c.col_range(j, 1), a.col_range(k, 1), b.block(k, j, 1, 1));
      }
    }
  } else {
    multiply_dense(c, a, b);
  }
}

}  // namespace

double product_flops() { return flops; }

PortableProducts::PortableProducts() { ++portable_requests; }
PortableProducts::~PortableProducts() { --portable_requests; }
bool products_are_portable() { return current_kernel() == nullptr; }

void multiply_add(View<double> c, View<const double> a, View<const double> b) { dispatch(c, a, b); }
void multiply_add(View<Complex> c, View<const Complex> a, View<const Complex> b) { dispatch(c, a, b); }

}  // namespace qmod
