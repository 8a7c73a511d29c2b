#include "runtime/laplace/smear.h"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <set>

#include "runtime/laplace/phase_process.h"

namespace qmod::laplace {
namespace {

std::vector<double> exit_rates_of(const Matrix<Number>& generator) {
  std::vector<double> exits(generator.rows());
  for (int i = 0; i < generator.rows(); ++i) {
    for (int j = 0; j < generator.cols(); ++j) exits[i] += i == j ? 0 : generator(i, j).to_double();
  }
  return exits;
}

// Whether one phase is faster than another in some regime and slower in another, so that paths which have
// drawn apart can come together again.
bool speeds_swap(const ir::Fluid& fluid) {
  std::vector<int> order(fluid.regimes.front().drift.size());
  std::iota(order.begin(), order.end(), 0);
  const auto drift_in = [](const ir::FluidRegime& regime) {
    return [&regime](int i) { return regime.drift[i].to_double(); };
  };
  for (const ir::FluidRegime& regime : fluid.regimes) {
    if (!std::ranges::is_sorted(order, {}, drift_in(regime)))
      std::ranges::stable_sort(order, {}, drift_in(regime));
  }
  return !std::ranges::all_of(fluid.regimes, [&](const ir::FluidRegime& regime) {
    return std::ranges::is_sorted(order, {}, drift_in(regime));
  });
}

}  // namespace

Smear::Smear(const ir::Fluid& fluid, const ir::Vector& start) : can_refocus_(speeds_swap(fluid)) {
  const std::vector<bool> reached = reachable_phases(fluid, start);
  const auto key = [](const ir::FluidRegime* regime) {
    return std::tie(regime->generator, regime->drift, regime->variance);
  };
  const auto earlier = [&](const ir::FluidRegime* a, const ir::FluidRegime* b) { return key(a) < key(b); };
  std::set<const ir::FluidRegime*, decltype(earlier)> distinct(earlier);
  for (const ir::FluidRegime& regime : fluid.regimes) {
    if (distinct.insert(&regime).second) add_regime(regime, reached);
  }
  for (const ir::FluidBoundary& boundary : fluid.boundaries) {
    if (std::ranges::count(boundary.moves, ir::Move::Stay) == 0) continue;
    const std::vector<double> exits = exit_rates_of(*boundary.generator);
    for (std::size_t i = 0; i < exits.size(); ++i) {
      if (reached[i] && boundary.moves[i] == ir::Move::Stay) states_.push_back({exits[i]});
    }
  }
}

void Smear::add_regime(const ir::FluidRegime& regime, const std::vector<bool>& reached) {
  const std::vector<double> exits = exit_rates_of(*regime.generator);
  for (int i = 0; i < std::ssize(exits); ++i) {
    if (!reached[i]) continue;
    const double drift = regime.drift[i].to_double();
    State& state = states_.emplace_back(State{exits[i], drift != 0});
    if (!state.moves) continue;
    fastest_rise_ = std::max(fastest_rise_, drift);
    fastest_fall_ = std::max(fastest_fall_, -drift);
    state.diffusion = regime.variance[i].to_double() / drift / drift;
    for (int j = 0; j < std::ssize(exits); ++j) {
      const double rate = (*regime.generator)(i, j).to_double();
      const double ratio = regime.drift[j].to_double() / drift;
      if (j == i || rate == 0 || ratio == 1) continue;
      // The stay in either phase lasts about 1 / its exit rate, and the shorter way that is covered counts.
      const double spread = std::abs(1 - ratio) / std::hypot(exits[i] * ratio, exits[j]);
      state.changes.push_back({rate, spread * spread});
      least_speed_gap_ = std::min(least_speed_gap_, std::abs(1 - ratio) / std::max(1.0, std::abs(ratio)));
    }
  }
}

double Smear::loss_rate(const State& state, double frequency) const {
  const double square = frequency * frequency;
  const double as_clock = square / (2 * state.exit_rate);
  if (!state.moves) return as_clock;
  double loss = square * state.diffusion / 2;
  for (const Change& change : state.changes) {
    if (!can_refocus_) loss -= change.rate * std::expm1(-std::log1p(square * change.variance) / 2);
  }
  return std::min(loss, as_clock);
}

double Smear::live_cycles(double time, double decay) const {
  // No series has as many terms as this, and an eighth of an octave is near enough.
  constexpr double kMostCycles = 0x1p40;
  constexpr double kStep = 1.09;
  double cycles = 1;
  for (const State& state : states_) {
    const auto lives = [&](double count) {
      return !(loss_rate(state, 2 * std::numbers::pi * count / time) * time >= decay);
    };
    if (!lives(cycles)) continue;
    if (lives(kMostCycles)) return kInfinity;
    while (lives(2 * cycles)) cycles *= 2;
    while (lives(cycles)) cycles *= kStep;
  }
  return cycles;
}

double Smear::narrowest_peak(double time) const {
  double width = time * least_speed_gap_;
  for (const State& state : states_) {
    if (state.diffusion > 0) {
      width = std::min(width, std::sqrt(state.diffusion * time));
      continue;
    }
    if (!state.moves) width = std::min(width, 1 / state.exit_rate);
    for (const Change& change : state.changes) width = std::min(width, std::sqrt(change.variance));
  }
  return width;
}

}  // namespace qmod::laplace
