// The likelihood of two-phase arrivals by a route that shares nothing with the product: no transform and no
// subtraction. Given the time u in the first phase the amount is normal, and the law of u is known in closed
// form (Pedler's Bessel densities). The integral over u is taken in logarithms, in long double.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "runtime/fitting/arrivals.h"
#include "runtime/fitting/trace.h"

namespace qmod::fitting::reference {

using Real = long double;
constexpr Real kNothing = -1e4000L;  // log 0
constexpr Real kPi = std::numbers::pi_v<Real>;

inline Real log_add(Real a, Real b) { return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b))); }

// log(I_order(z) / (z / 2)^order), for order 0 or 1.
inline Real log_bessel(int order, Real z) {
  Real sum = 1;
  Real term = 1;
  if (z < 30) {
    for (int k = 1; term > 1e-20L * sum; ++k) sum += term *= z * z / 4 / (k * (k + order));
    return std::log(sum);
  }
  for (int k = 1; k < 25; ++k) sum += term *= ((2 * k - 1) * (2 * k - 1) - 4 * order) / (8 * k * z);
  return z + std::log(sum / std::sqrt(2 * kPi * z)) - order * std::log(z / 2);
}

// log of the integral of exp(f) over [0, t]. Tanh-sinh quadrature resolves narrow peaks at the ends of a
// piece, so the pieces meet at the peak inside.
template <class Function>
Real log_integral(const Function& f, Real t) {
  Real peak = 0;
  for (Real spacing = t / 16; spacing > 1e-19L * t; spacing /= 2) {
    const int reach = spacing == t / 16 ? 16 : 1;
    const Real centre = peak;
    for (int k = -reach; k <= reach; ++k) {
      const Real u = std::clamp(centre + k * spacing, 0.0L, t);
      if (f(u) > f(peak)) peak = u;
    }
  }
  constexpr int kNodesPerUnit = 96;
  Real sum = kNothing;
  for (const Real reach : {-peak, t - peak}) {
    for (int k = -7 * kNodesPerUnit / 2; reach != 0 && k <= 7 * kNodesPerUnit / 2; ++k) {
      const Real s = static_cast<Real>(k) / kNodesPerUnit;
      const Real inner = kPi / 2 * std::sinh(s);
      const Real weight =
          std::abs(reach) * kPi / 4 * std::cosh(s) / std::pow(std::cosh(inner), 2) / kNodesPerUnit;
      sum = log_add(sum, std::log(weight) + f(peak + reach / (1 + std::exp(2 * inner))));
    }
  }
  return sum;
}

inline Real log_density(const Arrivals& model, const Observation& point, int from, int to) {
  const Real t = point.duration;
  const Real leave = model.generator(from, 1 - from);
  const Real back = model.generator(1 - from, from);
  const auto log_path = [&](Real home, Real away) {
    const Real miss = point.amount - model.drift[from] * home - model.drift[1 - from] * away;
    const Real variance = model.variance[from] * home + model.variance[1 - from] * away;
    return -miss * miss / (2 * variance) - std::log(2 * kPi * variance) / 2 - leave * home - back * away;
  };
  const auto with_jumps = [&](Real time_away) {
    const Real away = std::clamp(time_away, 0.0L, t);
    const Real home = t - away;
    const Real z = 2 * std::sqrt(leave * back * home * away);
    if (from != to) return log_path(home, away) + std::log(leave) + log_bessel(0, z);
    return log_path(home, away) + std::log(leave * back * home + 1e-4000L) + log_bessel(1, z);
  };
  return log_add(log_integral(with_jumps, t), from == to ? log_path(t, 0) : kNothing);
}

inline double log_likelihood(const Arrivals& model, const std::vector<Observation>& intervals) {
  const Real up = model.generator(0, 1);
  const Real down = model.generator(1, 0);
  std::array<Real, 2> forward = {std::log(down / (up + down)), std::log(up / (up + down))};
  for (const Observation& point : intervals) {
    const auto into = [&](int to) {
      return log_add(forward[0] + log_density(model, point, 0, to),
                     forward[1] + log_density(model, point, 1, to));
    };
    forward = {into(0), into(1)};
  }
  return static_cast<double>(log_add(forward[0], forward[1]));
}

}  // namespace qmod::fitting::reference
