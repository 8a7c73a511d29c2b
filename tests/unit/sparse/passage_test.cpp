// Elimination and iteration, against a dense inverse with 256 bits and against closed forms.
#include <gtest/gtest.h>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/support/random.h"
#include "runtime/sparse/elimination.h"
#include "runtime/sparse/iteration.h"

namespace qmod::sparse {
namespace {

void add_rate(Generator& generator, int target, double rate) {
  generator.targets.push_back(target);
  generator.rates.emplace_back(rate);
}

// Each state has a way to an earlier one, and only the first ends. Rates span so many powers of ten.
Generator random_generator(Random& random, int size, double decades) {
  const auto rate = [&] { return std::pow(10, -decades * random.uniform()); };
  Generator generator;
  for (int i = 0; i < size; ++i) {
    if (i > 0) add_rate(generator, random.below(i), rate());
    while (random.uniform() < 0.6) {
      const int target = random.below(size);
      if (target != i) add_rate(generator, target, rate());
    }
    generator.end_row(i == 0 ? rate() : 0.0);
  }
  return generator;
}

Matrix<Number> mean_times(const Generator& generator) {
  const PrecisionScope precision(512);
  Matrix<Number> negated(generator.size(), generator.size());
  for (int i = 0; i < generator.size(); ++i) {
    negated(i, i) = generator.endings[i];
    for (int k = generator.starts[i]; k < generator.starts[i + 1]; ++k) {
      negated(i, i) += generator.rates[k];
      negated(i, generator.targets[k]) -= generator.rates[k];
    }
  }
  return inverse(negated).value_or(Matrix<Number>());
}

ir::Vector unit(int size, int at) {
  ir::Vector vector(size);
  vector[at] = 1;
  return vector;
}

TEST(Elimination, KeepsEveryDigitOfStiffChains) {
  Random random(2);
  Budget budget;
  for (const int size : {1, 2, 3, 5, 8, 20, 40, 70}) {
    const Generator generator = random_generator(random, size, 12);
    const Matrix<Number> truth = mean_times(generator);
    const std::unique_ptr<Passage> passage = eliminate(generator, EliminationPlan(generator), budget);
    const ir::Vector row = passage->occupation(unit(size, size - 1));
    const ir::Vector column = passage->reward(unit(size, size / 2));
    for (int k = 0; k < size; ++k) {
      // The inverse has rounding where an entry is zero.
      EXPECT_LE(abs(row[k] - truth(size - 1, k)), 1e-13 * abs(truth(size - 1, k)) + 1e-80)
          << size << " " << k;
      EXPECT_LE(abs(column[k] - truth(k, size / 2)), 1e-13 * abs(truth(k, size / 2)) + 1e-80)
          << size << " " << k;
    }
  }
}

// Up at rate 1 and down at rate 2, the mean time from 0 to n is 2^(n + 1) - n - 2.
TEST(Elimination, GoesBeyondTheRangeOfDoubles) {
  constexpr int kTop = 3000;
  Generator generator;
  for (int n = 0; n < kTop; ++n) {
    if (n > 0) add_rate(generator, n - 1, 2);
    if (n + 1 < kTop) add_rate(generator, n + 1, 1);
    generator.end_row(n + 1 == kTop ? 1 : 0);
  }
  Budget budget;
  const Number time = eliminate(generator, EliminationPlan(generator), budget)->durations()[0];
  EXPECT_NEAR(ldexp(time, -(kTop + 1)).to_double(), 1, 1e-11);
}

// An iteration that is cut short must either give up or own up.
TEST(Iteration, BoundsItsErrorHoweverEarlyItStops) {
  Random random(3);
  Budget budget;
  int checked = 0;
  for (int trial = 0; trial < 40; ++trial) {
    constexpr int kSize = 40;
    const Generator generator = random_generator(random, kSize, trial % 5);
    const std::unique_ptr<Passage> passage =
        iterate(generator, budget, iteration_seconds(generator) * random.uniform() / 10);
    if (!passage) continue;
    ++checked;
    const Matrix<Number> truth = mean_times(generator);
    const ir::Vector row = passage->occupation(unit(kSize, kSize - 1));
    Number error;
    for (int k = 0; k < kSize; ++k) {
      Number duration;
      for (int j = 0; j < kSize; ++j) duration += truth(k, j);
      EXPECT_GE(passage->durations()[k], duration);
      error += std::max<Number>(0, abs(row[k] - truth(kSize - 1, k)) - Number::epsilon() * row[k]);
    }
    EXPECT_LE(error, passage->defect() * std::ranges::max(passage->durations()));
  }
  EXPECT_GE(checked, 15);
}

}  // namespace
}  // namespace qmod::sparse
