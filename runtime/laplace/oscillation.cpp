// A cycle whose length has squared coefficient of variation 1 / K loses a factor exp(-2 pi^2 / K) of its
// amplitude each time round. So a bound on K, the "stages" of a cycle, bounds the cycles that stay alive.
#include "runtime/laplace/oscillation.h"

#include <algorithm>
#include <numbers>
#include <optional>

#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/rates.h"

namespace qmod::laplace {
namespace {

bool same_phase_changes(const Matrix<Number>& a, const Matrix<Number>& b) {
  if (&a == &b) return true;
  for (int i = 0; i < a.rows(); ++i) {
    for (int j = 0; j < a.cols(); ++j) {
      if (i != j && std::abs(a(i, j).to_double() - b(i, j).to_double()) > 1e-12 * a(i, j).to_double())
        return false;
    }
  }
  return true;
}

// The generator of the phases, if it is the same at every level. The level then only follows the
// phases, and has no rhythm of its own.
std::optional<Matrix<Number>> autonomous_phases(const ir::Model& model) {
  if (const auto* fluid = std::get_if<ir::Fluid>(&model.dynamics)) {
    const Matrix<Number>& first = *fluid->regimes.front().generator;
    const auto agrees = [&](const auto& part) { return same_phase_changes(first, *part.generator); };
    if (std::ranges::all_of(fluid->regimes, agrees) && std::ranges::all_of(fluid->boundaries, agrees))
      return first;
    return std::nullopt;
  }
  const auto& qbd = std::get<ir::Qbd>(model.dynamics);
  for (int k = 1; k < boundary_count(model); ++k) {
    if (phases_at(model, k) != phases_at(model, 0)) return std::nullopt;
  }
  Matrix<Number> first;
  const auto agrees = [&](const ir::Rates& local, const ir::QbdRegime* below, const ir::QbdRegime* above) {
    Matrix<Number> sum;
    add_phase_changes(sum, *local);
    if (below != nullptr) add_phase_changes(sum, *below->down);
    if (above != nullptr) add_phase_changes(sum, *above->up);
    if (first.empty()) first = sum;
    return same_phase_changes(first, sum);
  };
  for (std::size_t k = 0; k < qbd.boundaries.size(); ++k) {
    const ir::QbdRegime* above = k < qbd.regimes.size() ? &qbd.regimes[k] : nullptr;
    if (!agrees(qbd.boundaries[k].local, k > 0 ? &qbd.regimes[k - 1] : nullptr, above)) return std::nullopt;
    const bool has_inside = above != nullptr && model.levels[k + 1] - model.levels[k] > 1;
    if (has_inside && !agrees(above->local, above, above)) return std::nullopt;
  }
  return first;
}

// Whether detailed balance holds, which makes all eigenvalues real.
bool is_reversible(const Matrix<Number>& rates) {
  const int n = rates.rows();
  std::vector<double> log_weight(n, kInfinity);
  for (int root = 0; root < n; ++root) {
    if (log_weight[root] != kInfinity) continue;
    log_weight[root] = 0;
    for (std::vector<int> waiting = {root}; !waiting.empty();) {
      const int i = waiting.back();
      waiting.pop_back();
      for (int j = 0; j < n; ++j) {
        if (i == j || (rates(i, j).is_zero() && rates(j, i).is_zero())) continue;
        const double balanced = log_weight[i] + std::log(rates(i, j).to_double() / rates(j, i).to_double());
        if (!std::isfinite(balanced)) return false;
        if (log_weight[j] == kInfinity) {
          log_weight[j] = balanced;
          waiting.push_back(j);
        }
        if (std::abs(log_weight[j] - balanced) > 1e-9) return false;
      }
    }
  }
  return true;
}

// The most round trips through a regime in a unit of time.
double crossing_rate(const ir::Model& model) {
  const auto& fluid = std::get<ir::Fluid>(model.dynamics);
  double most = 0;
  for (int k = 0; k + 1 < boundary_count(model); ++k) {
    const double width = (model.levels[k + 1] - model.levels[k]).to_double();
    for (std::size_t i = 0; i < fluid.regimes[k].drift.size(); ++i) {
      // Diffusion alone keeps no time.
      most = std::max(most, std::abs(fluid.regimes[k].drift[i].to_double()) / (2 * width));
    }
  }
  return most;
}

}  // namespace

std::function<double(double, double)> cycle_bound(const ir::Model& model) {
  const std::optional<Matrix<Number>> phases = autonomous_phases(model);
  if (phases && is_reversible(*phases)) return [](double, double) { return 0.0; };
  const double rate = rate_span(model).most;
  const double span = (model.levels[boundary_count(model) - 1] - model.levels.front()).to_double();
  // A cycle of a Markov chain has no more stages than states.
  const double states = most_phases(model) * (phases || is_fluid(model) ? 1 : span + 2);
  const double crossings = !phases && is_fluid(model) ? crossing_rate(model) : 0;
  return [=](double time, double decay) {
    const double cycles_per_stage = decay / (2 * std::numbers::pi * std::numbers::pi);
    const double events = rate * time;
    // With M cycles, each has at most events / M stages. A fluid's can be more regular, as travel takes
    // no chance, but it turns twice at random: K <= (events / M)^2 / 2.
    const double by_phases = std::min(cycles_per_stage * states, std::sqrt(cycles_per_stage * events));
    if (crossings == 0) return by_phases;
    return std::max(by_phases, std::min(crossings * time, std::cbrt(cycles_per_stage * events * events / 2)));
  };
}

}  // namespace qmod::laplace
