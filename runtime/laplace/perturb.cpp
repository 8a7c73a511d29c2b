#include "runtime/laplace/perturb.h"

#include <random>

#include "runtime/laplace/rates.h"

namespace qmod::laplace {

solver::Problem perturbed(solver::Problem problem, double units) {
  std::minstd_rand random(static_cast<unsigned>(100 + units));
  const Number step = units * Number::epsilon();
  const auto nudge = [&](const Number& x, int direction) {
    if (x.is_zero()) return x;
    const auto draw = random() >> 8;
    const double size = 0.5 + static_cast<double>(draw / 2 % 1024) / 2048;
    return x + abs(x) * step * (size * (direction != 0 ? direction : draw % 2 == 0 ? 1 : -1));
  };
  edit_rates(problem.model, [&](const Matrix<Number>& rates, Role role) {
    return rates.map([&](const Number& x) {
      return nudge(x, role == Role::Up ? 1 : role == Role::Down ? -1 : 0);
    });
  });
  auto* fluid = std::get_if<ir::Fluid>(&problem.model.dynamics);
  if (fluid == nullptr) return problem;
  for (ir::FluidRegime& regime : fluid->regimes) {
    for (Number& drift : regime.drift) drift = nudge(drift, 1);
    for (Number& variance : regime.variance) variance = nudge(variance, 0);
  }
  // A layer's through matrices are close to I, and round the same way whatever their last bits are.
  problem.thinning = units < 0 ? 2 : 1;
  // Stretching keeps the order of the levels, and rounds each anew.
  const Number stretch = 1 + abs(step);
  for (Number& level : problem.model.levels) level *= stretch;
  for (Number& point : problem.points) point *= stretch;
  return problem;
}

}  // namespace qmod::laplace
