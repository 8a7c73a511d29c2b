// Each product against the sum that defines it. Entries are small whole numbers, so both are exact.
#include "runtime/base/linalg/product.h"

#include <gtest/gtest.h>

#include <random>

#include "runtime/base/linalg/vector_kernel.h"
#include "runtime/base/linalg/wide.h"

namespace qmod {
namespace {

template <class T, class Multiply>
void check_all_shapes(Multiply multiply) {
  std::mt19937 random(1);
  const auto filled = [&](int rows, int cols) {
    Matrix<T> result(rows, cols + 1);  // used as a block, so that strides matter
    for (T& entry : result.entries()) {
      entry = T(random() % 3 == 0 ? 0.0 : static_cast<int>(random() % 9) - 4.0);
      if constexpr (std::is_same_v<T, Complex>)
        entry.imag(entry == T() ? 0 : static_cast<int>(random() % 9) - 4.0);
    }
    return result;
  };
  for (int trial = 0; trial < 60; ++trial) {
    const int rows = trial == 0 ? 200 : 1 + random() % 40;
    const int depth = trial == 1 ? 140 : 1 + random() % 9;
    const int cols = 1 + random() % 40;
    const Matrix<T> a = filled(rows, depth);
    const Matrix<T> b = filled(depth, cols);
    Matrix<T> c = filled(rows, cols);
    Matrix<T> expected = c;
    for (int i = 0; i < rows; ++i) {
      for (int j = 0; j < cols; ++j) {
        for (int k = 0; k < depth; ++k) expected(i, j) += a(i, k) * b(k, j);
      }
    }
    multiply(c.view().col_range(0, cols), a.view().col_range(0, depth), b.view().col_range(0, cols));
    ASSERT_TRUE(c == expected) << rows << " x " << depth << " x " << cols;
  }
}

const auto kChosen = [](auto c, auto a, auto b) { multiply_add(c, a, b); };

TEST(Product, Real) { check_all_shapes<double>(kChosen); }
TEST(Product, Complex) { check_all_shapes<Complex>(kChosen); }
TEST(Product, Wide) { check_all_shapes<Wide>(kChosen); }

void check_sparse_factors() {
  Matrix<Complex> shift(60, 60);
  Matrix<Complex> dense(60, 60);
  for (int i = 0; i < 60; ++i) {
    shift(i, (i + 1) % 60) = {0, 2};
    for (int j = 0; j < 60; ++j) dense(i, j) = Complex(1 + i, j);
  }
  const Matrix<Complex> left = shift * dense;
  const Matrix<Complex> right = dense * shift;
  for (int i = 0; i < 60; ++i) {
    for (int j = 0; j < 60; ++j) {
      ASSERT_EQ(left(i, j), Complex(0, 2) * dense((i + 1) % 60, j));
      ASSERT_EQ(right(i, (j + 1) % 60), Complex(0, 2) * dense(i, j));
    }
  }
}

TEST(Product, SparseFactorOnEitherSide) { check_sparse_factors(); }

TEST(Product, Portable) {
  const PortableProducts portable;
  ASSERT_TRUE(products_are_portable());
  check_all_shapes<double>(kChosen);
  check_all_shapes<Complex>(kChosen);
  check_sparse_factors();
}

TEST(Product, PortableSwitchNestsAndEnds) {
  const bool before = products_are_portable();
  {
    const PortableProducts outer;
    { const PortableProducts inner; }
    EXPECT_TRUE(products_are_portable());
  }
  EXPECT_EQ(products_are_portable(), before);
}

#if defined(__x86_64__)
// A CPU with AVX-512 never chooses this kernel.
TEST(Product, Avx2) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) GTEST_SKIP();
  const auto multiply = [](auto c, auto a, auto b) { kernel::multiply_avx2(kernel::describe(c, a, b)); };
  check_all_shapes<double>(multiply);
  check_all_shapes<Complex>(multiply);
}
#endif

TEST(Product, WideKeepsAnEntryFarBelowItsRowAndColumn) {
  const Wide tiny(3, -1'000'000'000);
  const Matrix<Wide> a(1, 2, {1.0, tiny});
  const Matrix<Wide> b(2, 1, {tiny, 2.0});
  EXPECT_TRUE((a * b)(0, 0) == Wide(9, -1'000'000'000));
}

}  // namespace
}  // namespace qmod
