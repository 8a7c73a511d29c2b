// Answers that take one real solve and no inversion.
#pragma once

#include "runtime/planner/batch.h"
#include "runtime/solver/problem.h"

namespace qmod::planner {

// Turns the solver's readings into the wanted values.
using Interpret = std::function<std::vector<Number>(const std::vector<ComplexNumber>& readings)>;

// The values at this s. Their figures come from three more solves, on perturbed inputs.
std::vector<Answer> solve_directly(const solver::Problem& problem, const Number& s,
                                   const Interpret& interpret);

// Confines each answer to its atom's range.
std::vector<Answer> confined(std::vector<Answer> answers, const Batch& batch,
                             const std::vector<Asked>& asked);

}  // namespace qmod::planner
