#include "runtime/planner/batch.h"

#include <map>

#include "runtime/planner/model_edits.h"
#include "runtime/planner/question.h"

namespace qmod::planner {
namespace {

enum class Route { AtTimes, AtZero, AtRandomTime, InTheLimit, Quantile };

Route route_of(const ir::Atom& atom) {
  using Kind = ir::Atom::Kind;
  if (atom.kind == Kind::LevelQuantile || atom.kind == Kind::HitQuantile) return Route::Quantile;
  if (atom.kind == Kind::HitBefore || atom.kind == Kind::HitMoment) return Route::InTheLimit;
  if (atom.time.random) return Route::AtRandomTime;
  if (isinf(atom.time.value)) return Route::InTheLimit;
  return atom.time.value > 0 ? Route::AtTimes : Route::AtZero;
}

std::vector<Answer> take(Route route, const Batch& batch, const std::vector<Asked>& asked) {
  switch (route) {
    case Route::AtTimes:
      return answer_at_times(batch, asked);
    case Route::AtZero:
      return answer_at_zero(batch, asked);
    case Route::AtRandomTime:
      return answer_at_random_time(batch, asked);
    case Route::InTheLimit:
      return answer_in_the_limit(batch, asked);
    default:
      return answer_quantiles(batch, asked);
  }
}

}  // namespace

std::vector<Answer> answer(const Batch& batch, const std::vector<Asked>& asked) {
  std::map<std::tuple<Route, ir::Vector, const void*>, std::size_t> known;
  std::vector<std::vector<int>> sets;  // in the order of their first atoms
  for (int i = 0; i < std::ssize(asked); ++i) {
    const ir::Atom& atom = *asked[i].atom;
    const Route route = route_of(atom);
    const void* time = route == Route::AtRandomTime ? atom.time.random.get() : nullptr;
    const std::size_t set = known.try_emplace({route, targets_of(atom), time}, sets.size()).first->second;
    sets.resize(known.size());
    sets[set].push_back(i);
  }
  std::vector<Answer> answers(asked.size());
  for (const std::vector<int>& set : sets) {
    std::vector<Asked> members;
    members.reserve(set.size());
    for (const int i : set) members.push_back(asked[i]);
    std::vector<Answer> found = take(route_of(*members.front().atom), batch, members);
    for (std::size_t k = 0; k < set.size(); ++k) answers[set[k]] = std::move(found[k]);
  }
  return answers;
}

inversion::Range range_of(const ir::Atom& atom, const ir::Model& model) {
  using Kind = ir::Atom::Kind;
  const bool is_probability = atom.kind == Kind::HitBy || atom.kind == Kind::HitAfter ||
                              atom.kind == Kind::HitBefore ||
                              (atom.kind == Kind::Expectation && atom.is_event);
  if (is_probability && !atom.integrated) return {0, 1};
  const auto is_positive = [&](const ir::Piece& piece) {
    return (piece.coefficients.size() == 1 || std::max(piece.low, model.levels.front()) >= 0) &&
           std::ranges::all_of(piece.coefficients, [](const ir::Vector& weights) {
             return std::ranges::all_of(weights, [](const Number& weight) { return weight >= 0; });
           });
  };
  return {std::ranges::all_of(atom.pieces, is_positive) ? 0 : -kInfinity, kInfinity};
}

// A join takes 7 n^3 complex multiplications in a QBD, and 1 to 7 in a fluid; a boundary takes 3.
double solve_seconds(const ir::Model& model, int bits) {
  const bool in_doubles = bits == kDoubleBits;
  const double multiplication = in_doubles ? 1.2e-10 : 1.5e-7 * (1 + bits / 400.0);
  const double regimes = static_cast<double>(model.levels.size() - 1);
  double seconds = 0;
  for (int k = 0; k < regimes; ++k) {
    const double n = phases_at(model, k);
    const double width = (model.levels[k + 1] - model.levels[k]).to_double();
    const double joins =
        is_fluid(model) ? std::max(2.0, 12 - std::log2(regimes)) : std::min(12.0, std::log2(width));
    const double cubes = is_fluid(model) ? 12 + 2 * joins : 3 + 7 * joins;
    seconds += cubes * n * n * (n + 20) * multiplication + (joins + 4) * (in_doubles ? 6e-7 : 3e-5);
  }
  return seconds;
}

inversion::RuleMaker rule_maker(const ir::Method& method) {
  return [method](const Number& time, double tolerance) {
    if (method.kind == ir::Method::Kind::Cme) return inversion::cme_rule(method.order, time);
    if (method.kind == ir::Method::Kind::Euler) return inversion::euler_rule(method.order, time, tolerance);
    return inversion::erlang_rule(method.order, time, tolerance);
  };
}

}  // namespace qmod::planner
