// Formulas of the state as polynomials in a layout's level.
#pragma once

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// In rising order, and without those that are zero. Where the formula is no polynomial, each level is a
// piece. Throws Obstacle if those are too many, or if it has no finite value in some state.
std::vector<ir::Piece> pieces_of(const ir::Formula& formula, const Layout& layout);

}  // namespace qmod::regimes
