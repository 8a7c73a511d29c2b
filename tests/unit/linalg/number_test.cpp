#include "runtime/base/linalg/number.h"

#include <gtest/gtest.h>

#include "runtime/base/linalg/product.h"
#include "runtime/parallel/parallel.h"

namespace qmod {
namespace {

TEST(Number, LiteralsAreExactAtTheWorkingPrecision) {
  EXPECT_EQ(Number::parse("0.1").to_string(), "0.1");
  const PrecisionScope precision(200);
  EXPECT_TRUE(abs(Number::parse("0.1") * 10 - 1) < 1e-59);
  EXPECT_TRUE(Number::parse("0.1") != Number(0.1));
  EXPECT_EQ(Number::pi().to_scientific(31), "3.141592653589793238462643383280e+00");  // published digits
}

TEST(Number, ReachesBeyondTheRangeOfDoubles) {
  const Number huge = ldexp(Number(1), 5'000'000'000);
  EXPECT_TRUE(isfinite(huge));
  EXPECT_FALSE((1 / huge).is_zero());
  EXPECT_EQ(log2(huge).to_double(), 5e9);
}

TEST(Number, WorkersInheritThePrecision) {
  const PrecisionScope precision(128);
  std::vector<int> bits(64);
  parallel_for(64, [&](int i) { bits[i] = working_bits(); });
  EXPECT_EQ(bits, std::vector<int>(64, 128));
}

TEST(Product, AgreesAcrossPrecisions) {
  Matrix<Complex> a(13, 13);
  for (int i = 0; i < 13; ++i) {
    for (int j = 0; j < 13; ++j) a(i, j) = Complex(i - 2 * j, (i * j) % 5);  // whole, so products are exact
  }
  const auto widen = [](const Complex& z) { return ComplexNumber(z); };
  const PrecisionScope precision(128);
  EXPECT_TRUE(a.map(widen) * a.map(widen) == (a * a).map(widen));
}

}  // namespace
}  // namespace qmod
