// A plain complex matrix product on one thread: the rate that a solver can at best reach.
#include <benchmark/benchmark.h>
#include <cblas.h>

#include "runtime/base/linalg/product.h"

namespace qmod {
namespace {

void by_openblas(View<Complex> c, View<const Complex> a, View<const Complex> b) {
  const Complex one = 1;
  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, c.rows, c.cols, a.cols, &one, a.data, a.cols, b.data,
              b.cols, &one, c.data, c.cols);
}

void Product(benchmark::State& state,
             void (*multiply)(View<Complex>, View<const Complex>, View<const Complex>)) {
  openblas_set_num_threads(1);
  const int n = static_cast<int>(state.range(0));
  const Matrix<Complex> a(n, n, std::vector<Complex>(static_cast<std::size_t>(n) * n, {0.5, 0.25}));
  Matrix<Complex> c(n, n);
  for ([[maybe_unused]] auto pass : state) multiply(c.view(), a, a);
  state.counters["flops"] = {8.0 * n * n * n, benchmark::Counter::kIsIterationInvariantRate};
}
BENCHMARK_CAPTURE(Product, qmod, multiply_add)->ArgsProduct({{12, 66, 101, 1000}});
BENCHMARK_CAPTURE(Product, openblas, by_openblas)->ArgsProduct({{12, 66, 101, 1000}});

}  // namespace
}  // namespace qmod
