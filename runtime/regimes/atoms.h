// Atoms with formulas, rewritten as the Laplace route reads them.
#pragma once

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// With its `centred_power` written into its formula.
ir::Atom centred(ir::Atom atom, const ir::Model& model, const ir::Start* start);

// With pieces in place of formulas. A quantile keeps its formula beside them. Throws Obstacle.
std::vector<ir::Atom> in_pieces(std::vector<ir::Atom> atoms, const Layout& layout);

}  // namespace qmod::regimes
