// The routes for finite times: fixed, zero and random.
#include <fmt/format.h>

#include "runtime/base/linalg/dense.h"
#include "runtime/inversion/invert.h"
#include "runtime/inversion/rules.h"
#include "runtime/laplace/direct.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/model_transform.h"
#include "runtime/laplace/question.h"
#include "runtime/laplace/rates.h"
#include "runtime/solver/solver.h"

namespace qmod::laplace {
namespace {

constexpr int kMostAuxiliaryPhases = 2000;

std::vector<Number> real_parts(const std::vector<ComplexNumber>& readings) {
  std::vector<Number> values;
  values.reserve(readings.size());
  for (const ComplexNumber& reading : readings) values.push_back(reading.re);
  return values;
}

// h(0) = lim s F(s). Two values of s, far beyond all the model's rates, show how near the limit is.
std::vector<Approximation> hits_at_zero(const Batch& batch, const std::vector<Asked>& asked) {
  Question question({batch.model, batch.start, targets_of(*asked.front().atom)});
  for (const Asked& one : asked) question.read(*one.atom);
  const solver::Solver solve = solver::real_solver(question.problem(solver::Reach::Discounted));
  const int exponent = std::min(4 * working_bits(), 800);
  const auto at = [&](int bits) {
    const Number s = ldexp(Number(1 + rate_span(batch.model).most), bits);
    std::vector<Number> values = real_parts(solve(s));
    for (std::size_t i = 0; i < asked.size(); ++i) values[i] *= pow(s, 1 - integrations(*asked[i].atom));
    return values;
  };
  const std::vector<Number> near = at(exponent - 20);
  const std::vector<Number> nearer = at(exponent);
  std::vector<Approximation> answers;
  for (std::size_t i = 0; i < asked.size(); ++i) {
    const Number error = abs(nearer[i] - near[i]) + 64 * Number::epsilon() * abs(nearer[i]);
    const bool vanishes = asked[i].atom->integrated || 100 * abs(nearer[i]) < abs(near[i]);
    const bool diverges = abs(nearer[i]) > 100 * abs(near[i]);
    answers.push_back(vanishes   ? Approximation()
                      : diverges ? Approximation{kInfinity}
                                 : Approximation{nearer[i], error, error});
  }
  return confined(std::move(answers), batch, asked);
}

// The auxiliary queue: the time's own chain runs beside the model, and its end kills the path. Time
// spent in a stage, times the stage's exit rate, is the chance of ending there.
std::vector<Approximation> by_auxiliary_model(const Batch& batch, const std::vector<Asked>& asked,
                                              const ir::Distribution& time) {
  const int order = time.matrix.rows();
  if (order * most_phases(batch.model) > kMostAuxiliaryPhases) {
    fail("limit-horizon", asked.front().atom->place,
         fmt::format("this random time has {} phases and the model {}: together they pass the limit of {}",
                     order, most_phases(batch.model), kMostAuxiliaryPhases),
         "use erlang(...) or cme(...), which take any order, or a time with fewer phases");
  }
  // Each integration over time multiplies the stages' weights by (-A)^-1.
  ir::Vector weights[] = {exit_rates(time.matrix), ir::Vector(order, 1), ir::Vector(order)};
  if (const std::optional<Matrix<Number>> waits = inverse(time.matrix)) weights[2] = exit_rates(*waits);
  Question question({batch.model, batch.start, targets_of(*asked.front().atom), {time.alpha, time.matrix}});
  for (const Asked& one : asked) question.read(*one.atom, weights[integrations(*one.atom)]);
  std::vector<Approximation> answers =
      solve_directly(question.problem(solver::Reach::Discounted), 0, real_parts);
  for (Approximation& found : answers) {
    found.error = found.rounding += Number::epsilon();  // the paths that were dropped
    found.evaluations = std::pow(order, 3);
  }
  return confined(std::move(answers), batch, asked);
}

}  // namespace

std::vector<Approximation> answer_at_times(const Batch& batch, const std::vector<Asked>& asked) {
  const ModelTransform functions = transform_of(batch, asked);
  std::vector<inversion::Request> requests;
  requests.reserve(asked.size());
  for (std::size_t i = 0; i < asked.size(); ++i) {
    requests.push_back({functions.functions[i], asked[i].atom->time.value, asked[i].tolerance});
  }
  return inversion::invert(functions.transform, requests, batch.method);
}

std::vector<Approximation> answer_at_zero(const Batch& batch, const std::vector<Asked>& asked) {
  if (concerns_hit(*asked.front().atom)) return hits_at_zero(batch, asked);
  // A model that never moves spends a time 1 / s in its start.
  Question question({.model = batch.model, .start = batch.start, .frozen = true});
  for (const Asked& one : asked) one.atom->integrated ? question.read_pieces({}) : question.read(*one.atom);
  return confined(solve_directly(question.problem(solver::Reach::Discounted), 1, real_parts), batch, asked);
}

std::vector<Approximation> answer_at_random_time(const Batch& batch, const std::vector<Asked>& asked) {
  const ir::Distribution& time = *asked.front().atom->time.random;
  const double tolerance = std::ranges::min_element(asked, {}, &Asked::tolerance)->tolerance;
  std::optional<inversion::Rule> rule;
  if (time.kind == ir::Distribution::Kind::Erlang) {
    rule = inversion::erlang_rule(time.order, time.mean, tolerance);
  } else if (time.kind == ir::Distribution::Kind::Cme) {
    rule = inversion::cme_rule(time.order, time.mean);
  } else {
    // The auxiliary model costs about order^3 complex solves. Negative rates can make it unstable.
    const double order = time.matrix.rows();
    const double most_nodes = time.kind == ir::Distribution::Kind::PhaseType ? std::pow(order, 3) : 4000;
    rule =
        inversion::contour_rule(time.alpha, time.matrix, time.mean, tolerance, std::min(most_nodes, 4000.0));
    if (!rule) return by_auxiliary_model(batch, asked, time);
  }
  const ModelTransform functions = transform_of(batch, asked);
  const std::vector<Approximation> by_function = inversion::apply_rule(functions.transform, *rule);
  std::vector<Approximation> answers;
  answers.reserve(asked.size());
  for (const int function : functions.functions) answers.push_back(by_function[function]);
  return answers;
}

}  // namespace qmod::laplace
