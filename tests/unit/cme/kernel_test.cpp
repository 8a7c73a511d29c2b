#include "runtime/cme/kernel.h"

#include <gtest/gtest.h>

#include <stdexcept>

#include "runtime/cme/constructions.h"
#include "runtime/cme/eigenvalue.h"

namespace qmod::cme {
namespace {

double scv_of(int order, Construction construction = Construction::Eigenvalue) {
  return construct(order, construction).scv.to_double();
}

// The integral of t^power / power! against the kernel.
Number moment(const Kernel& kernel, int power) {
  Number sum;
  for (std::size_t k = 0; k < kernel.nodes.size(); ++k) {
    ComplexNumber term = kernel.weights[k];
    for (int i = 0; i <= power; ++i) term /= kernel.nodes[k];
    sum += term.re;
  }
  return sum;
}

Number density(const Kernel& kernel, const Number& t) {
  Number sum;
  for (std::size_t k = 0; k < kernel.nodes.size(); ++k)
    sum += (kernel.weights[k] * exp(-kernel.nodes[k] * t)).re;
  return sum;
}

TEST(Kernel, OrderOneIsExponential) {
  const auto kernel = best_kernel(1);
  EXPECT_EQ(kernel->nodes, std::vector<ComplexNumber>{1});
  EXPECT_EQ(kernel->weights, std::vector<ComplexNumber>{1});
  EXPECT_EQ(kernel->scv, 1);
}

// The optima that Horvath, Horvath, Almousa and Telek found by searching over all the zeros.
TEST(Kernel, MatchesThePublishedOptima) {
  EXPECT_NEAR(scv_of(3), 0.2009016, 1e-7);
  EXPECT_NEAR(scv_of(21), 4.6708146e-3, 1e-10);
  EXPECT_NEAR(scv_of(41), 1.1277628e-3, 1e-10);
  EXPECT_NEAR(scv_of(101), 1.599855e-4, 1e-10);
  EXPECT_NEAR(scv_of(149), 6.9062777e-5, 1e-11);
}

// The six-parameter results in Almousa's dissertation.
TEST(Kernel, BeatsThePublishedHighOrders) {
  EXPECT_LT(scv_of(3001), 1.4026e-7);
  EXPECT_LT(scv_of(10001), 1.1784e-8);
}

// The three-parameter results in Almousa's dissertation, and its last extrapolation.
TEST(Kernel, ReproducesThePublishedFamilies) {
  EXPECT_NEAR(scv_of(801, Construction::ThreeParameter), 3.5945e-6, 1e-10);
  EXPECT_NEAR(scv_of(1601, Construction::ThreeParameter), 8.53737e-7, 1e-11);
  EXPECT_NEAR(scv_of(40001, Construction::Extrapolated), 1.14904e-9, 1e-14);
}

TEST(Kernel, MoreFreedomConcentratesMore) {
  for (const int order : {21, 23, 75, 201}) {
    EXPECT_LT(scv_of(order), scv_of(order, Construction::SixParameter)) << order;
    EXPECT_LT(scv_of(order, Construction::SixParameter), scv_of(order, Construction::ThreeParameter))
        << order;
    EXPECT_LE(scv_of(order, Construction::ThreeParameter), scv_of(order, Construction::Extrapolated))
        << order;
  }
}

// Through all the stored frames and on into the formula's, then in a window where a step is 0.1%.
TEST(Kernel, ScvFallsWithEveryOrder) {
  for (const auto& [first, last] : {std::pair(1, 2 * kLastStoredDegree + 41), std::pair(4001, 4011)}) {
    double previous = kInfinity;
    for (int order = first; order <= last; order += 2) {
      const double scv = scv_of(order);
      EXPECT_LT(scv, previous) << order;
      previous = scv;
    }
  }
}

TEST(Kernel, HasMassOneMeanOneAndItsScvAtAnyPrecision) {
  const PrecisionScope precision(400);
  for (const int order : {3, 101, 2001}) {
    const auto kernel = best_kernel(order);
    ASSERT_EQ(kernel->nodes.size(), (order + 1) / 2);
    EXPECT_LT(abs(moment(*kernel, 0) - 1), 1e-105);
    EXPECT_LT(abs(moment(*kernel, 1) - 1), 1e-105);
    EXPECT_LT(abs(2 * moment(*kernel, 2) - 1 - kernel->scv), 1e-105);
  }
}

TEST(Kernel, IsOneFunctionAtEveryPrecision) {
  const auto plain = best_kernel(301);
  const PrecisionScope precision(200);
  const auto fine = best_kernel(301);
  for (std::size_t k = 0; k < plain->nodes.size(); ++k) {
    EXPECT_FALSE(plain->weights[k].re.is_big());
    EXPECT_EQ(plain->nodes[k].to_complex(), fine->nodes[k].to_complex());
    EXPECT_EQ(plain->weights[k].to_complex(), fine->weights[k].to_complex());
  }
}

TEST(Kernel, IsNowhereNegative) {
  const PrecisionScope precision(128);
  const auto kernel = best_kernel(41);
  for (int step = 0; step <= 600; ++step) EXPECT_GE(density(*kernel, step / 400.0), 0) << step;
}

TEST(Kernel, RefusesOrdersThatDoNotExist) {
  for (const int order : {-1, 0, 20, kMaxOrder + 2}) EXPECT_THROW(best_kernel(order), std::logic_error);
  EXPECT_THROW(construct(3, Construction::Extrapolated), std::logic_error);
}

}  // namespace
}  // namespace qmod::cme
