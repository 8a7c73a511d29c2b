#include "runtime/route/range.h"

namespace qmod::route {

Range range_of(const ir::Atom& atom, const ir::Model& model) {
  using Kind = ir::Atom::Kind;
  const bool is_probability = atom.kind == Kind::HitBy || atom.kind == Kind::HitAfter ||
                              atom.kind == Kind::HitBefore ||
                              (atom.kind == Kind::Expectation && atom.is_event);
  if (is_probability && !atom.integrated) return {0, 1};
  const auto is_positive = [&](const ir::Piece& piece) {
    return (piece.coefficients.size() == 1 || std::max(piece.low, model.levels.front()) >= 0) &&
           std::ranges::all_of(piece.coefficients, [](const ir::Vector& weights) {
             return std::ranges::all_of(weights, [](const Number& weight) { return weight >= 0; });
           });
  };
  return {std::ranges::all_of(atom.pieces, is_positive) ? 0 : -kInfinity, kInfinity};
}

}  // namespace qmod::route
