// What atoms ask of a model, in this route's terms.
#pragma once

#include "runtime/route/refinement.h"
#include "runtime/sparse/state_space.h"

namespace qmod::sparse {

using route::Asked;
using route::Batch;

// Mass on some states of a space.
struct Law {
  std::vector<int> states;
  ir::Vector mass;
};

// The function of the state that an atom of the level reads.
ir::Formula function_of(const ir::Atom& atom);

// For an atom of a hitting time; else none.
Targets targets_of(const ir::Atom& atom, const Batch& batch);

// The variables of a chain that bear neither on these formulas nor on any other variable, such as a counter
// that nothing reads. Pinning them changes no answer, and may make the states finite.
std::vector<int> idle_variables(const ir::Model& model, std::vector<ir::Formula> formulas);

// The law at time 0. A qbd without a start gets mass on every phase at and above each of its low boundaries.
Law start_of(const Batch& batch, StateSpace& space);

// What an atom's figure may be.
inline double allowed_error(const Asked& asked, const Number& value) {
  return asked.tolerance *
         std::max(1.0, std::min(abs(value).to_double(), std::numeric_limits<double>::max()));
}

}  // namespace qmod::sparse
