#include "tests/audit/chain.h"

#include <algorithm>

namespace qmod::audit {

Chain::Chain(const ir::Model& model, long lowest, long highest) {
  const auto& qbd = std::get<ir::Qbd>(model.dynamics);
  const auto regime_above = [&](long level) {
    return static_cast<std::size_t>(std::upper_bound(model.levels.begin(), model.levels.end(), level) -
                                    model.levels.begin() - 1);
  };
  int previous_first = 0;
  for (long level = lowest; level <= highest; ++level) {
    const std::size_t k = regime_above(level);
    const Matrix<Number>& local = model.levels[k] == level ? *qbd.boundaries[k].local : *qbd.regimes[k].local;
    const int first = static_cast<int>(states.size());
    const auto add_row = [&](const Matrix<Number>& block, int phase, int first_target) {
      for (int j = 0; j < block.cols(); ++j) {
        const bool moves_at_all = first_target + j != first + phase && !block(phase, j).is_zero();
        if (moves_at_all) moves.push_back({first + phase, first_target + j, block(phase, j)});
      }
    };
    for (int phase = 0; phase < local.rows(); ++phase) {
      states.push_back({level, phase});
      if (level > lowest) add_row(*qbd.regimes[regime_above(level - 1)].down, phase, previous_first);
      add_row(local, phase, first);
      if (level < highest) add_row(*qbd.regimes[k].up, phase, first + local.rows());
    }
    previous_first = first;
  }
}

ir::Vector Chain::start_vector(const ir::Start& start) const {
  ir::Vector masses;
  for (const State& state : states)
    masses.push_back(start.level == state.level ? start.phases[state.phase] : 0);
  return masses;
}

ir::Vector Chain::values(const ir::Atom& expectation) const {
  ir::Vector result;
  for (const auto [level, phase] : states) {
    Number& value = result.emplace_back();
    for (const ir::Piece& piece : expectation.pieces) {
      if (piece.low_closed ? level < piece.low : level <= piece.low) continue;
      if (piece.high_closed ? level > piece.high : level >= piece.high) continue;
      for (std::size_t j = 0; j < piece.coefficients.size(); ++j) {
        const ir::Vector& weights = piece.coefficients[j];
        value += weights[weights.size() == 1 ? 0 : phase] * pow(Number(level), j);
      }
    }
  }
  return result;
}

}  // namespace qmod::audit
