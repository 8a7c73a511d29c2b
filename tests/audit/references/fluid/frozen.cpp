#include "tests/audit/references/fluid/frozen.h"

#include <algorithm>

#include "tests/audit/references/fluid/forward.h"

namespace qmod::audit {
namespace {

using Pieces = std::vector<ir::Piece>;

Pieces pieces_of(const Number& level, const std::optional<ir::StateFunction>& condition) {
  return condition ? condition->pieces : Pieces{{.low = level, .high = level, .coefficients = {{1}}}};
}

bool holds(const Pieces& pieces, const Number& level, int phase) {
  return std::ranges::any_of(pieces, [&](const ir::Piece& piece) {
    if (piece.coefficients.empty()) return false;
    const ir::Vector& truths = piece.coefficients.front();
    return (piece.low_closed ? level >= piece.low : level > piece.low) &&
           (piece.high_closed ? level <= piece.high : level < piece.high) &&
           !truths[truths.size() == 1 ? 0 : phase].is_zero();
  });
}

Number inside(const ir::Vector& levels, std::size_t regime) {
  return std::min((levels[regime] + levels[regime + 1]) / 2, levels[regime] + 1);
}

bool is_met_on(const Pieces& pieces, const ir::Vector& levels, std::size_t boundary, int phase,
               ir::Move move) {
  const bool rises = move == ir::Move::Up || move == ir::Move::Cross;
  const bool falls = move == ir::Move::Down || move == ir::Move::Cross;
  return holds(pieces, levels[boundary], phase) ||
         (rises && holds(pieces, inside(levels, boundary), phase)) ||
         (falls && holds(pieces, inside(levels, boundary - 1), phase));
}

void keep_phase(ir::Rates& generator, int phase) {
  Matrix<Number> rates = *generator;
  for (int j = 0; j < rates.cols(); ++j) rates(phase, j) = 0;
  generator = std::make_shared<const Matrix<Number>>(std::move(rates));
}

}  // namespace

Frozen frozen_at_targets(ir::Model model, const ir::Atom& atom) {
  const Pieces target = pieces_of(atom.level, atom.condition);
  const Pieces rival =
      atom.kind == ir::Atom::Kind::HitBefore ? pieces_of(atom.rival, atom.rival_condition) : Pieces();
  for (const Pieces* pieces : {&target, &rival}) {
    for (const ir::Piece& piece : *pieces) {
      for (const Number& end : {piece.low, piece.high}) {
        if (model.levels.front() < end && end < model.levels.back()) model = with_boundary(model, end);
      }
    }
  }
  const ir::Vector& levels = model.levels;
  auto& [regimes, boundaries] = std::get<ir::Fluid>(model.dynamics);
  const int phases = regimes.front().generator->rows();
  Pieces wins;
  for (std::size_t k = 0; k < boundaries.size(); ++k) {
    ir::Vector won(phases);
    for (int i = 0; i < phases; ++i) {
      const bool has_lost = is_met_on(rival, levels, k, i, boundaries[k].moves[i]);
      if (!has_lost && !is_met_on(target, levels, k, i, boundaries[k].moves[i])) continue;
      won[i] = has_lost ? 0 : 1;
      keep_phase(boundaries[k].generator, i);
      boundaries[k].moves[i] = ir::Move::Stay;
    }
    wins.push_back({.low = levels[k], .high = levels[k], .coefficients = {won}});
  }
  for (std::size_t k = 0; k < regimes.size(); ++k) {
    ir::Vector won(phases);
    for (int i = 0; i < phases; ++i) {
      const bool has_lost = holds(rival, inside(levels, k), i);
      if (!has_lost && !holds(target, inside(levels, k), i)) continue;
      won[i] = has_lost ? 0 : 1;
      keep_phase(regimes[k].generator, i);
      regimes[k].drift[i] = 0;
      regimes[k].variance[i] = 0;
    }
    wins.push_back({levels[k], levels[k + 1], false, false, {won}});
  }
  return {std::move(model), std::move(wins)};
}

}  // namespace qmod::audit
