// Answers at a random time that is independent of the model.
#include <fmt/format.h>

#include "runtime/base/linalg/dense.h"
#include "runtime/base/support/check.h"
#include "runtime/inversion/contour.h"
#include "runtime/laplace/direct.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/model_transform.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/real_parts.h"

namespace qmod::laplace {
namespace {

// Beyond this many phases, the four solves of an auxiliary model take minutes and gigabytes.
constexpr int kMostAuxiliaryPhases = 2000;
// A second rule aims this many times below what the first one lacked, since its horizon is longer too.
constexpr double kRetryMargin = 100;
// Tolerances are doubles.
constexpr double kLeastRuleTolerance = 1e-250;

// The auxiliary queue: the time's own chain runs beside the model, and its end kills the path. Time
// spent in a stage, times the stage's exit rate, is the chance of ending there.
std::vector<Approximation> by_auxiliary_model(const Batch& batch, const std::vector<Asked>& asked,
                                              const ir::Distribution& time) {
  const int order = time.matrix.rows();
  check(order > 0, "a time without a rule has a matrix");
  if (order * most_phases(batch.model) > kMostAuxiliaryPhases) {
    fail("limit-horizon", asked.front().atom->place,
         fmt::format("this random time has {} phases and the model {}: together they pass the limit of {}",
                     order, most_phases(batch.model), kMostAuxiliaryPhases),
         "use erlang(...) or cme(...), which take any order, or a time with fewer phases");
  }
  // Each integration over time multiplies the stages' weights by (-A)^-1.
  ir::Vector weights[] = {exit_rates(time.matrix), ir::Vector(order, 1), ir::Vector(order)};
  if (const std::optional<Matrix<Number>> waits = inverse(time.matrix)) weights[2] = exit_rates(*waits);
  // And a derivative by -A.
  ir::Vector of_derivative(order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j) of_derivative[i] -= time.matrix(i, j) * weights[0][j];
  }
  Question question({batch.model, batch.start, targets_of(*asked.front().atom), {time.alpha, time.matrix}});
  for (const Asked& one : asked) {
    const int count = integrations(*one.atom);
    check(count < std::ssize(weights), "an atom is integrated at most twice");
    question.read(*one.atom, count < 0 ? of_derivative : weights[count]);
  }
  std::vector<Approximation> answers =
      solve_directly(question.problem(solver::Reach::Discounted), 0, real_parts);
  for (Approximation& found : answers) {
    found.error = found.rounding += Number::epsilon();  // the paths that were dropped
    found.evaluations = std::pow(order, 3);
  }
  return confined(std::move(answers), batch, asked);
}

// Gives nothing where the auxiliary model is cheaper, or the only way.
using RuleMaker = std::function<std::optional<inversion::Rule>(double tolerance)>;

RuleMaker rules_for(const ir::Distribution& time) {
  const auto on_contour = [&time](double most_nodes) -> RuleMaker {
    return [horizon = inversion::matrix_horizon(time.alpha, time.matrix), most_nodes](double tolerance) {
      return inversion::contour_rule(horizon, tolerance, most_nodes);
    };
  };
  switch (time.kind) {
    case ir::Distribution::Kind::Erlang:
      return [&time](double tolerance) { return inversion::erlang_rule(time.order, time.mean, tolerance); };
    case ir::Distribution::Kind::Cme:
      return [&time](double /*tolerance*/) { return inversion::cme_rule(time.order, time.mean); };
    case ir::Distribution::Kind::PhaseType:
      return on_contour(std::pow(time.matrix.rows(), 3));  // the auxiliary model's cost, in solves
    case ir::Distribution::Kind::MatrixExponential:
      return on_contour(kInfinity);  // negative rates can make the auxiliary model unstable
  }
  unreachable();
}

std::vector<Approximation> by_rule(const ModelTransform& functions, const inversion::Rule& rule) {
  const std::vector<Approximation> by_function = inversion::apply_rule(functions.transform, rule);
  std::vector<Approximation> answers;
  answers.reserve(functions.functions.size());
  for (const int function : functions.functions) answers.push_back(by_function.at(function));
  return answers;
}

// The largest ratio of a rule's leak to the half of the tolerance that is left for it. A function that
// grows, such as a moment of an unstable queue, leaks more than a rule expects.
double excess_leak(const std::vector<Approximation>& answers, const std::vector<Asked>& asked) {
  double excess = 0;
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const Approximation& found = answers[i];
    const Number target = asked[i].tolerance * std::max<Number>(1, abs(found.value) - found.error);
    if (isfinite(found.error))
      excess = std::max(excess, (2 * (found.error - found.rounding) / target).to_double());
  }
  return excess;
}

}  // namespace

std::vector<Approximation> answer_at_random_time(const Batch& batch, const std::vector<Asked>& asked) {
  check(!asked.empty() && asked.front().atom->time.random != nullptr, "something is asked at a random time");
  const ir::Distribution& time = *asked.front().atom->time.random;
  const double tolerance = std::ranges::min_element(asked, {}, &Asked::tolerance)->tolerance;
  const RuleMaker rule_for = rules_for(time);
  const std::optional<inversion::Rule> rule = rule_for(tolerance);
  if (!rule) return by_auxiliary_model(batch, asked, time);
  const ModelTransform functions = transform_of(batch, asked);
  std::vector<Approximation> answers = by_rule(functions, *rule);
  const double excess = excess_leak(answers, asked);
  if (excess <= 1) return answers;
  const std::optional<inversion::Rule> finer =
      rule_for(std::max(tolerance / (kRetryMargin * excess), kLeastRuleTolerance));
  if (finer) return by_rule(functions, *finer);
  const bool fits = time.matrix.rows() * most_phases(batch.model) <= kMostAuxiliaryPhases;
  return fits ? by_auxiliary_model(batch, asked, time) : answers;
}

}  // namespace qmod::laplace
