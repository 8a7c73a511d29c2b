// Answers at time 0.
#include "runtime/base/support/check.h"
#include "runtime/laplace/direct.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/rates.h"
#include "runtime/laplace/real_parts.h"
#include "runtime/solver/solver.h"

namespace qmod::laplace {
namespace {

// With diffusion, s F(s) nears its limit as s^-1/2. At 2^(4 bits) times the model's rates the rest is
// therefore below the square of rounding. The cap keeps s inside the range of doubles.
constexpr int kExponentPerBit = 4;
constexpr int kMostExponent = 800;
// The two values of s differ by this many powers of 2, so a term s^(1/2) or s^(-1/2) changes 1024 times.
constexpr int kExponentGap = 20;
// A change by this factor between them is such a term, and no finite limit other than 0.
constexpr double kPowerLawChange = 100;
// At so large an s a solve is a few dozen operations without cancellation, each good to a unit of rounding.
constexpr double kRoundingUnits = 64;

// h(0) = lim s F(s). Two values of s, far beyond all the model's rates, show how near the limit is.
std::vector<Approximation> hits_at_zero(const Batch& batch, const std::vector<Asked>& asked) {
  Question question({batch.model, batch.start, targets_of(*asked.front().atom)});
  for (const Asked& one : asked) question.read(*one.atom);
  const solver::Solver solve = solver::real_solver(question.problem(solver::Reach::Discounted));
  const auto at = [&](int exponent) {
    const Number s = ldexp(Number(1 + rate_span(batch.model).most), exponent);
    std::vector<Number> values = real_parts(solve(s));
    check(values.size() >= asked.size(), "a solve has a reading for each atom");
    for (std::size_t i = 0; i < asked.size(); ++i) values[i] *= pow(s, 1 - integrations(*asked[i].atom));
    return values;
  };
  const int exponent = std::min(kExponentPerBit * working_bits(), kMostExponent);
  const std::vector<Number> near = at(exponent - kExponentGap);
  const std::vector<Number> nearer = at(exponent);
  std::vector<Approximation> answers;
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const Number error = abs(nearer[i] - near[i]) + kRoundingUnits * Number::epsilon() * abs(nearer[i]);
    const bool vanishes = asked[i].atom->integrated || kPowerLawChange * abs(nearer[i]) < abs(near[i]);
    const bool diverges = abs(nearer[i]) > kPowerLawChange * abs(near[i]);
    answers.push_back(vanishes   ? Approximation()
                      : diverges ? Approximation{kInfinity}
                                 : Approximation{nearer[i], error, error});
  }
  return confined(std::move(answers), batch, asked);
}

}  // namespace

std::vector<Approximation> answer_at_zero(const Batch& batch, const std::vector<Asked>& asked) {
  check(!asked.empty(), "something is asked at time 0");
  if (concerns_hit(*asked.front().atom)) return hits_at_zero(batch, asked);
  // A model that never moves spends a time 1 / s in its start.
  Question question({.model = batch.model, .start = batch.start, .frozen = true});
  for (const Asked& one : asked) one.atom->integrated ? question.read_pieces({}) : question.read(*one.atom);
  return confined(solve_directly(question.problem(solver::Reach::Discounted), 1, real_parts), batch, asked);
}

}  // namespace qmod::laplace
