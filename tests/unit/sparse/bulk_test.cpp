// Formulas in bulk, against one state at a time with 192 bits.
#include "runtime/sparse/bulk.h"

#include <gtest/gtest.h>

#include <cfloat>

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/random.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Term::Kind;

ir::Formula random_formula(Random& random, int depth) {
  // Decimals that doubles round, and that cancel against small multiples of each other.
  const char* const decimals[] = {"0",   "1",   "2",           "3",    "-1", "0.1",
                                  "0.3", "0.5", "0.999999999", "1e-9", "7",  "1e9"};
  if (depth == 0 || random.below(8) == 0) {
    return random.below(2) == 0
               ? events::variable(random.below(2))
               : events::constant(Number::parse(decimals[random.below(std::size(decimals))]));
  }
  const auto kind =
      static_cast<Kind>(static_cast<int>(Kind::Add) + random.below(static_cast<int>(Kind::Factorial) - 1));
  std::vector<ir::Formula> operands(kind == Kind::Choice ? 3 : kind >= Kind::Floor ? 1 : 2);
  // A huge argument would make the sine of a nested power take MPFR minutes.
  const bool is_periodic = kind == Kind::Sin || kind == Kind::Cos;
  for (ir::Formula& operand : operands) operand = random_formula(random, is_periodic ? 0 : depth - 1);
  if (kind != Kind::Entry) return events::apply(kind, std::move(operands));
  const ir::Vector entries = {1, Number::parse("0.1"), 0, Number::parse("-2.7")};
  return events::entry(std::make_shared<const Matrix<Number>>(2, 2, entries), operands[0], operands[1]);
}

TEST(BulkProgram, AgreesWithExactEvaluation) {
  Random random(1);
  std::vector<double> rows;
  for (int x = -2; x <= 10; ++x) {
    for (const double y : {0.0, 1.0, 2.0, 3.0, 30.0, 1e9}) rows.insert(rows.end(), {1.0 * x, y});
  }
  const States states = {rows, 2};
  int finite = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const ir::Formula formula = [&] {
      const ExactScope exactly;
      return random_formula(random, 3);
    }();
    std::vector<double> values;
    BulkProgram({formula}).evaluate(states, values);
    const events::Program exact({formula});
    for (int s = 0; s < states.size(); ++s) {
      const double truth = exact.values(as_numbers(states[s]))[0].to_double();
      if (!std::isfinite(truth)) {
        ASSERT_TRUE(values[s] == truth || (std::isnan(truth) && std::isnan(values[s]))) << trial << " " << s;
        continue;
      }
      ++finite;
      ASSERT_NEAR(values[s], truth, (kValueRoundings + 1) * DBL_EPSILON * std::abs(truth) + DBL_TRUE_MIN)
          << trial << " " << s;
    }
  }
  EXPECT_GT(finite, 50000);
}

}  // namespace
}  // namespace qmod::sparse
