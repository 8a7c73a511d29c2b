#include "runtime/laplace/model_edits.h"

#include <algorithm>

#include "runtime/laplace/rates.h"

namespace qmod::laplace {
namespace {

void split_regime(ir::Qbd& qbd, int k) {
  const ir::QbdRegime regime = qbd.regimes[k];
  qbd.regimes.insert(qbd.regimes.begin() + k, regime);
  qbd.boundaries.insert(qbd.boundaries.begin() + k + 1, {regime.local});
}

void split_regime(ir::Fluid& fluid, int k) {
  const ir::FluidRegime regime = fluid.regimes[k];
  ir::FluidBoundary boundary{regime.generator, {}};
  for (std::size_t i = 0; i < regime.drift.size(); ++i) {
    boundary.moves.push_back(regime.variance[i] > 0 ? ir::Move::Cross
                             : regime.drift[i] > 0  ? ir::Move::Up
                             : regime.drift[i] < 0  ? ir::Move::Down
                                                    : ir::Move::Stay);
  }
  fluid.regimes.insert(fluid.regimes.begin() + k, regime);
  fluid.boundaries.insert(fluid.boundaries.begin() + k + 1, std::move(boundary));
}

void block_move(ir::FluidBoundary& boundary, ir::Move blocked) {
  for (ir::Move& move : boundary.moves) {
    if (move == blocked) move = ir::Move::Stay;
    if (move == ir::Move::Cross) move = blocked == ir::Move::Up ? ir::Move::Down : ir::Move::Up;
  }
}

template <class T>
std::vector<T> repeated(const std::vector<T>& entries, int times) {
  std::vector<T> result;
  for (const T& entry : entries) result.insert(result.end(), times, entry);
  return result;
}

}  // namespace

int phases_at(const ir::Model& model, int boundary) {
  if (is_fluid(model)) return std::get<ir::Fluid>(model.dynamics).boundaries[boundary].generator->rows();
  return std::get<ir::Qbd>(model.dynamics).boundaries[boundary].local->rows();
}

int most_phases(const ir::Model& model) {
  int most = 0;
  for (int k = 0; k < boundary_count(model); ++k) most = std::max(most, phases_at(model, k));
  return most;
}

int boundary_count(const ir::Model& model) {
  return static_cast<int>(model.levels.size()) - (is_infinite(model) ? 1 : 0);
}
bool is_fluid(const ir::Model& model) { return std::holds_alternative<ir::Fluid>(model.dynamics); }
bool is_infinite(const ir::Model& model) { return isinf(model.levels.back()); }

int split_at(ir::Model& model, const Number& level) {
  const auto above = std::lower_bound(model.levels.begin(), model.levels.end(), level);
  const int index = static_cast<int>(above - model.levels.begin());
  if (*above == level) return index;
  model.levels.insert(above, level);
  ir::visit_regimes([index](auto& dynamics) { split_regime(dynamics, index - 1); }, model);
  return index;
}

void keep_between(ir::Model& model, int lowest, int highest) {
  const auto keep = [](auto& items, std::size_t first, std::size_t end) {
    items.resize(std::min(end, items.size()));
    items.erase(items.begin(), items.begin() + first);
  };
  keep(model.levels, lowest, highest + 1);
  ir::visit_regimes(
      [&](auto& dynamics) {
        keep(dynamics.regimes, lowest, highest);
        keep(dynamics.boundaries, lowest, highest + 1);
      },
      model);
  if (auto* fluid = std::get_if<ir::Fluid>(&model.dynamics)) {
    block_move(fluid->boundaries.front(), ir::Move::Down);
    if (!is_infinite(model)) block_move(fluid->boundaries.back(), ir::Move::Up);
  }
}

void close_at(ir::Model& model, const Number& top) { keep_between(model, 0, split_at(model, top)); }

void freeze(ir::Model& model) {
  edit_rates(model,
             [](const Matrix<Number>& rates, Role) { return Matrix<Number>(rates.rows(), rates.cols()); });
  auto* fluid = std::get_if<ir::Fluid>(&model.dynamics);
  if (fluid == nullptr) return;
  for (ir::FluidRegime& regime : fluid->regimes)
    regime.drift = regime.variance = ir::Vector(regime.drift.size());
  for (ir::FluidBoundary& boundary : fluid->boundaries) std::ranges::fill(boundary.moves, ir::Move::Stay);
}

void add_stages(ir::Model& model, const Matrix<Number>& stages) {
  const int m = stages.rows();
  edit_rates(model, [&](const Matrix<Number>& rates, Role role) {
    Matrix<Number> result(rates.rows() * m, rates.cols() * m);
    for (int i = 0; i < result.rows(); ++i) {
      for (int j = 0; j < rates.cols(); ++j) result(i, j * m + i % m) = rates(i / m, j);
      for (int stage = 0; stage < m && role == Role::Local; ++stage)
        result(i, i / m * m + stage) = stages(i % m, stage);
    }
    return result;
  });
  auto* fluid = std::get_if<ir::Fluid>(&model.dynamics);
  if (fluid == nullptr) return;
  for (ir::FluidRegime& regime : fluid->regimes) {
    regime.drift = repeated(regime.drift, m);
    regime.variance = repeated(regime.variance, m);
  }
  for (ir::FluidBoundary& boundary : fluid->boundaries) boundary.moves = repeated(boundary.moves, m);
}

void add_climbers(ir::Model& model, const ir::Distribution& height, const ir::Vector& phases) {
  const int n = static_cast<int>(phases.size());
  const int m = height.matrix.rows();
  const ir::Vector exits = exit_rates(height.matrix);
  edit_rates(model, [&](const Matrix<Number>& rates, Role) {
    Matrix<Number> result(n + m, n + m);
    for (int i = 0; i < n + m; ++i) {
      for (int j = 0; j < (i < n ? n : n + m); ++j) {
        result(i, j) = i < n ? rates(i, j) : j < n ? exits[i - n] * phases[j] : height.matrix(i - n, j - n);
      }
    }
    return result;
  });
  auto& fluid = std::get<ir::Fluid>(model.dynamics);
  for (ir::FluidRegime& regime : fluid.regimes) {
    regime.drift.resize(n + m, 1);
    regime.variance.resize(n + m, 0);
  }
  for (std::size_t k = 0; k < fluid.boundaries.size(); ++k) {
    fluid.boundaries[k].moves.resize(n + m, k < fluid.regimes.size() ? ir::Move::Up : ir::Move::Stay);
  }
}

ir::Vector exit_rates(const Matrix<Number>& matrix) {
  ir::Vector exits(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int j = 0; j < matrix.cols(); ++j) exits[i] -= matrix(i, j);
  }
  return exits;
}

}  // namespace qmod::laplace
