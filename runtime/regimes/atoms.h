// Atoms with formulas, rewritten as the Laplace route reads them.
#pragma once

#include <tuple>

#include "runtime/regimes/layout.h"

namespace qmod::regimes {

// The steps of a formula. Formulas that were built alike have the same, though they share nothing.
using Spelling = std::vector<std::tuple<ir::Term::Kind, std::array<int, 3>, Number, int, const void*>>;
Spelling spelling_of(const ir::Formula& formula);

// With its `centred_power` written into its formula.
ir::Atom centred(ir::Atom atom, const ir::Model& model, const ir::Start* start);

// With pieces for all formulas but those of quantiles. Throws Obstacle.
std::vector<ir::Atom> in_pieces(std::vector<ir::Atom> atoms, const Layout& layout);

}  // namespace qmod::regimes
