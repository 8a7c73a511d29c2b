#include "runtime/laplace/tail.h"

#include <algorithm>

#include "runtime/base/linalg/dense.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/rates.h"

namespace qmod::laplace {
namespace {

// How the level moves in each phase.
struct Motion {
  Matrix<Number> phase_changes;
  ir::Vector upward;
  ir::Vector downward;
  ir::Vector variance;
};

Motion motion_in(const ir::QbdRegime& regime) {
  const int n = regime.up->rows();
  Motion motion{{}, ir::Vector(n), ir::Vector(n), ir::Vector(n)};
  for (const ir::Rates& rates : {regime.up, regime.local, regime.down})
    add_phase_changes(motion.phase_changes, *rates);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      motion.upward[i] += (*regime.up)(i, j);
      motion.downward[i] += (*regime.down)(i, j);
    }
  }
  return motion;
}

Motion motion_in(const ir::FluidRegime& regime) {
  Motion motion{*regime.generator, {}, {}, regime.variance};
  for (const Number& drift : regime.drift) {
    motion.upward.push_back(std::max(drift, Number()));
    motion.downward.push_back(std::max(-drift, Number()));
  }
  return motion;
}

Number dot(const ir::Vector& a, const ir::Vector& b) {
  Number sum;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace

Tail analyse_tail(const ir::Model& model) {
  check(is_infinite(model), "only a model without a top has a tail");
  const Motion motion =
      ir::visit_regimes([](const auto& dynamics) { return motion_in(dynamics.regimes.back()); }, model);
  const double slowest = rate_span(model).least;
  const bool in_doubles = working_bits() == kDoubleBits;
  // A mean drift within this many units of rounding counts as zero. A stationary vector of n phases is right
  // to some n units, and more bits are cheap once in MPFR.
  constexpr double kUnitsInDoubles = 0x1p12;
  constexpr double kUnitsInMpfr = 0x1p24;
  const Number resolution = Number::epsilon() * (in_doubles ? kUnitsInDoubles : kUnitsInMpfr);
  Tail tail{.excursion = 1};
  for (std::vector<int>& phases : closed_classes(motion.phase_changes)) {
    ir::Vector stationary = stationary_vector(motion.phase_changes, phases);
    const Number up = dot(stationary, motion.upward);
    const Number down = dot(stationary, motion.downward);
    const Number variance = dot(stationary, motion.variance);
    if ((up + down + variance).is_zero()) continue;
    const bool is_null = abs(up - down) <= resolution * (up + down);
    tail.is_doubtful = tail.is_doubtful || (is_null && in_doubles && up > 0);
    if (!is_null) tail.excursion = std::max(tail.excursion, variance / abs(up - down));
    const bool is_rigid =
        is_fluid(model) && (down + variance).is_zero() &&
        std::ranges::all_of(phases, [&](int i) { return motion.upward[i] == motion.upward[phases[0]]; });
    if (is_null || up > down) {
      tail.escapes.push_back(
          {std::move(phases), std::move(stationary), is_null ? 0 : up - down, is_null, is_rigid});
    }
  }
  for (std::size_t i = 0; i < motion.upward.size(); ++i) {
    const Number run = (motion.upward[i] + motion.downward[i]) / slowest + sqrt(motion.variance[i] / slowest);
    tail.excursion = std::max(tail.excursion, run);
  }
  return tail;
}

}  // namespace qmod::laplace
