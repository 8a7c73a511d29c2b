#include "runtime/laplace/perturb.h"

#include "runtime/base/support/random.h"
#include "runtime/laplace/rates.h"

namespace qmod::laplace {
namespace {

enum class Direction { Up, Down, Either };

Direction direction_of(Role role) {
  switch (role) {
    case Role::Up:
      return Direction::Up;
    case Role::Down:
      return Direction::Down;
    case Role::Local:
      return Direction::Either;
  }
  unreachable();
}

}  // namespace

solver::Problem perturbed(solver::Problem problem, int units) {
  Random random(static_cast<std::uint64_t>(units));
  problem.skew = units * Number::epsilon();
  const auto nudge = [&](const Number& x, Direction direction) {
    if (x.is_zero()) return x;
    const double draw = random.uniform(-0.5, 0.5);
    const bool rises = direction == Direction::Up || (direction == Direction::Either && draw > 0);
    return x + abs(x) * problem.skew * ((0.5 + std::abs(draw)) * (rises ? 1 : -1));
  };
  edit_rates(problem.model, [&](const Matrix<Number>& rates, Role role) {
    return rates.map([&](const Number& rate) { return nudge(rate, direction_of(role)); });
  });
  for (Number& weight : problem.weights.entries()) weight = nudge(weight, Direction::Up);
  for (solver::Port& port : problem.ports) {
    for (Number& mass : port.start) mass = nudge(mass, Direction::Up);
  }
  if (auto* fluid = std::get_if<ir::Fluid>(&problem.model.dynamics)) {
    for (ir::FluidRegime& regime : fluid->regimes) {
      for (Number& drift : regime.drift) drift = nudge(drift, Direction::Up);
      for (Number& variance : regime.variance) variance = nudge(variance, Direction::Either);
    }
  }
  return problem;
}

}  // namespace qmod::laplace
