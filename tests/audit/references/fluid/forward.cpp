#include "tests/audit/references/fluid/forward.h"

#include <algorithm>

#include "tests/audit/references/fluid/elimination.h"

namespace qmod::audit {
namespace {

// The last boundary at or below the level, which is also the regime above it.
std::size_t index_of(const ir::Model& model, const Number& level) {
  check(model.levels.front() <= level && level <= model.levels.back(), "a level lies in the model");
  return std::ranges::upper_bound(model.levels, level) - model.levels.begin() - 1;
}

// The piece's polynomial in one phase.
Polynomial polynomial_in(const ir::Piece& piece, std::size_t phase) {
  Polynomial p;
  for (const ir::Vector& weights : piece.coefficients)
    p.emplace_back(weights[weights.size() == 1 ? 0 : phase]);
  return p;
}

bool holds(const ir::Piece& piece, const Number& level) {
  return (piece.low_closed ? level >= piece.low : level > piece.low) &&
         (piece.high_closed ? level <= piece.high : level < piece.high);
}

}  // namespace

ir::Model with_boundary(ir::Model model, const Number& level) {
  const auto k = static_cast<std::ptrdiff_t>(index_of(model, level));
  if (model.levels[k] == level) return model;
  auto& fluid = std::get<ir::Fluid>(model.dynamics);
  const ir::FluidRegime regime = fluid.regimes[k];
  ir::FluidBoundary boundary{regime.generator, {}};
  for (std::size_t i = 0; i < regime.drift.size(); ++i) {
    boundary.moves.push_back(regime.variance[i] > 0 ? ir::Move::Cross
                             : regime.drift[i] > 0  ? ir::Move::Up
                             : regime.drift[i] < 0  ? ir::Move::Down
                                                    : ir::Move::Stay);
  }
  model.levels.insert(model.levels.begin() + k + 1, level);
  fluid.regimes.insert(fluid.regimes.begin() + k, regime);
  fluid.boundaries.insert(fluid.boundaries.begin() + k + 1, boundary);
  return model;
}

ir::Model stopped_at(ir::Model model, const Number& level) {
  model = with_boundary(std::move(model), level);
  ir::FluidBoundary& boundary = std::get<ir::Fluid>(model.dynamics).boundaries[index_of(model, level)];
  const int phases = boundary.generator->rows();
  boundary = {std::make_shared<Matrix<Number>>(phases, phases), std::vector(phases, ir::Move::Stay)};
  return model;
}

// The equations at each boundary, for each phase i. The flux is J = drift f - variance f' / 2, the masses p
// sit in the phases that stay, and G is the boundary's generator.
// - Mass is conserved: J_i(below) - J_i(above) + (p (G - s I))_i + start_i = 0.
// - On a side that the phase could enter but does not, f_i = 0.
// - A phase that crosses has the same variance f on both sides, which is the adjoint of a smooth fit.
class ForwardSolution::Conditions {
 public:
  Conditions(const ForwardSolution& solution, int unknowns)
      : solution_(solution),
        fluid_(std::get<ir::Fluid>(solution.model_.dynamics)),
        system_(unknowns, unknowns + 1) {}

  void add(std::size_t boundary, const ComplexNumber& s, const ir::Start& start) {
    const Matrix<ComplexNumber> rates = shifted_generator(*fluid_.boundaries[boundary].generator, s);
    std::vector<Side> sides;
    if (boundary > 0) sides.push_back({boundary - 1, ir::Move::Down, -1});
    if (boundary < fluid_.regimes.size()) sides.push_back({boundary, ir::Move::Up, 1});
    for (int i = 0; i < rates.rows(); ++i) {
      const ir::Move move = fluid_.boundaries[boundary].moves[i];
      begin_equation();
      for (const Side& side : sides) add_inflow(side, i);
      for (int j = 0; j < rates.rows(); ++j) {
        const int unknown = solution_.mass_unknown_[boundary][j];
        if (unknown >= 0) system_(row_, unknown) = rates(j, i);
      }
      if (solution_.model_.levels[boundary] == start.level) system_(row_, system_.rows()) = -start.phases[i];

      if (move == ir::Move::Cross) begin_equation();
      for (const Side& side : sides) {
        if (move == ir::Move::Cross) {
          add_density(side, i, side.direction * fluid_.regimes[side.regime].variance[i]);
        } else if (move != side.entry && can_enter(side, i)) {
          begin_equation();
          add_density(side, i, 1);
        }
      }
    }
  }

  Complexes solved() {
    if (row_ + 1 != system_.rows()) throw Degenerate("there are more modes than conditions");
    return solve(std::move(system_));
  }

 private:
  struct Side {
    std::size_t regime;
    ir::Move entry;
    int direction;
  };

  bool can_enter(const Side& side, int phase) const {
    const ir::FluidRegime& regime = fluid_.regimes[side.regime];
    return regime.variance[phase] > 0 || side.direction * regime.drift[phase] > 0;
  }

  void begin_equation() {
    if (++row_ == system_.rows()) throw Degenerate("there are more conditions than modes");
  }

  static ComplexNumber at_boundary(const Term& term, const Side& side, int phase) {
    const ComplexNumber& shape = term.mode.shape[phase];
    return term.anchored_low == (side.direction > 0) ? shape : shape * term.at_far_end;
  }

  void add_density(const Side& side, int phase, const Number& factor) {
    for (const Term& term : solution_.terms_[side.regime])
      system_(row_, term.unknown) = at_boundary(term, side, phase) * factor;
  }

  void add_inflow(const Side& side, int phase) {
    const ir::FluidRegime& regime = fluid_.regimes[side.regime];
    const Number spread = side.direction * regime.variance[phase] / 2;
    const Number drift = side.direction * regime.drift[phase];
    for (const Term& term : solution_.terms_[side.regime])
      system_(row_, term.unknown) = at_boundary(term, side, phase) * (term.mode.exponent * spread - drift);
  }

  const ForwardSolution& solution_;
  const ir::Fluid& fluid_;
  Matrix<ComplexNumber> system_;
  int row_ = -1;
};

// Unknowns and equations are both numbered from the bottom up, so the system is banded.
ForwardSolution::ForwardSolution(const ir::Model& model, const ir::Start& start, Spectrum& spectrum)
    : model_(model) {
  const auto& fluid = std::get<ir::Fluid>(model.dynamics);
  int unknowns = 0;
  for (std::size_t k = 0; k < fluid.boundaries.size(); ++k) {
    std::vector<int>& masses = mass_unknown_.emplace_back();
    for (const ir::Move move : fluid.boundaries[k].moves)
      masses.push_back(move == ir::Move::Stay ? unknowns++ : -1);
    if (k == fluid.regimes.size()) break;
    const Number width = model.levels[k + 1] - model.levels[k];
    std::vector<Term>& terms = terms_.emplace_back();
    for (const Mode& mode : spectrum.modes(fluid.regimes[k])) {
      const bool decays_upward = mode.exponent.re < 0;
      if (isfinite(width)) {
        terms.push_back(
            {mode, decays_upward, exp(mode.exponent * (decays_upward ? width : -width)), unknowns++});
      } else if (decays_upward) {
        terms.push_back({mode, true, 0.0, unknowns++});
      }
    }
  }
  Conditions conditions(*this, unknowns);
  for (std::size_t k = 0; k < fluid.boundaries.size(); ++k) conditions.add(k, spectrum.s(), start);
  unknowns_ = conditions.solved();
}

ComplexNumber ForwardSolution::height(const Term& term, std::size_t regime, const Number& level) const {
  const Number& anchor = model_.levels[term.anchored_low ? regime : regime + 1];
  if (level == anchor) return 1.0;
  if (level == model_.levels[term.anchored_low ? regime + 1 : regime]) return term.at_far_end;
  return exp(term.mode.exponent * (level - anchor));
}

// The antiderivative of p(x) exp(z x) is (p / z - p' / z^2 + p'' / z^3 - ...) exp(z x).
ComplexNumber ForwardSolution::integral(const Term& term, std::size_t regime, const ir::Piece& piece) const {
  Polynomial p(piece.coefficients.size());
  for (std::size_t i = 0; i < term.mode.shape.size(); ++i) {
    const Polynomial weights = polynomial_in(piece, i);
    for (std::size_t j = 0; j < p.size(); ++j) p[j] += term.mode.shape[i] * weights[j];
  }
  for (std::size_t j = p.size(); j-- > 0;) {
    if (j + 1 < p.size()) p[j] -= p[j + 1] * Number(j + 1);
    p[j] /= term.mode.exponent;
  }
  const auto antiderivative = [&](const Number& x) {
    return isinf(x) ? ComplexNumber() : value_at(p, x) * height(term, regime, x);
  };
  return antiderivative(std::min(piece.high, model_.levels[regime + 1])) -
         antiderivative(std::max(piece.low, model_.levels[regime]));
}

ComplexNumber ForwardSolution::expectation(const ir::Piece& piece) const {
  ComplexNumber sum;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    if (piece.high <= model_.levels[k] || piece.low >= model_.levels[k + 1]) continue;
    for (const Term& term : terms_[k]) sum += unknowns_[term.unknown] * integral(term, k, piece);
  }
  for (std::size_t k = 0; k < mass_unknown_.size(); ++k) {
    if (!holds(piece, model_.levels[k])) continue;
    for (std::size_t i = 0; i < mass_unknown_[k].size(); ++i) {
      const int unknown = mass_unknown_[k][i];
      if (unknown >= 0) sum += unknowns_[unknown] * value_at(polynomial_in(piece, i), model_.levels[k]);
    }
  }
  return sum;
}

ComplexNumber ForwardSolution::density(const Number& level) const {
  const std::size_t k = std::min(index_of(model_, level), terms_.size() - 1);
  ComplexNumber sum;
  for (const Term& term : terms_[k]) {
    ComplexNumber all_phases;
    for (const ComplexNumber& entry : term.mode.shape) all_phases += entry;
    sum += unknowns_[term.unknown] * all_phases * height(term, k, level);
  }
  return sum;
}

ComplexNumber ForwardSolution::mass(const Number& level) const {
  ComplexNumber sum;
  for (const int unknown : mass_unknown_[index_of(model_, level)]) {
    if (unknown >= 0) sum += unknowns_[unknown];
  }
  return sum;
}

}  // namespace qmod::audit
