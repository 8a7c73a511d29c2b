#include "runtime/linalg/product.h"

#include <Eigen/Core>

#include "runtime/linalg/vector_kernel.h"

namespace qmod {
namespace {

using Kernel = void (*)(const kernel::Product&);

thread_local double flops = 0;

// The widest kernel that this CPU can run, if any.
Kernel choose_kernel() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return kernel::multiply_avx512;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return kernel::multiply_avx2;
#endif
  return nullptr;
}

template <class T>
auto as_eigen(View<T> view) {
  using Dense = Eigen::Matrix<std::remove_const_t<T>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using Mapped = std::conditional_t<std::is_const_v<T>, const Dense, Dense>;
  return Eigen::Map<Mapped, 0, Eigen::OuterStride<>>(view.data, view.rows, view.cols, view.stride);
}

template <class T>
void dispatch(View<T> c, ConstView<T> a, ConstView<T> b) {
  if (c.rows == 0 || c.cols == 0 || a.cols == 0) return;
  flops += (std::is_same_v<T, Complex> ? 8.0 : 2.0) * c.rows * c.cols * a.cols;
  static const Kernel kernel = choose_kernel();
  if (kernel == nullptr) {
    as_eigen(c).noalias() += as_eigen(a) * as_eigen(b);
    return;
  }
  kernel(kernel::describe(c, a, b));
}

}  // namespace

double product_flops() { return flops; }

void multiply_add(View<double> c, View<const double> a, View<const double> b) { dispatch(c, a, b); }
void multiply_add(View<Complex> c, View<const Complex> a, View<const Complex> b) { dispatch(c, a, b); }

}  // namespace qmod
