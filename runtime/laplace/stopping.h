// The first time at which a condition holds, as a question about a model that stops there.
//
// In the stopped model nothing leaves the states of the condition. So the chance of a hit by time t is the
// chance of being in those states at t, and the hit's density is the derivative of that.
#pragma once

#include "runtime/laplace/batch.h"

namespace qmod::laplace {

inline bool has_condition(const ir::Atom& atom) { return atom.condition || atom.rival_condition; }

// The model in which paths stop at the atom's conditions, which must be in pieces.
ir::Model stopped_model(const ir::Model& model, const ir::Start& start, const ir::Atom& atom);

using Answerer = std::function<std::vector<Approximation>(const Batch&, const std::vector<Asked>&)>;

// For atoms with the same targets, of which all or none are densities. The answerer gets the stopped model,
// and atoms whose `pieces` are 1 in the states that they read.
std::vector<Approximation> answer_when_stopped(const Batch& batch, const std::vector<Asked>& asked,
                                               const Answerer& answerer);

}  // namespace qmod::laplace
