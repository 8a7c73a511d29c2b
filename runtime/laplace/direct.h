// Answers that take one real solve and no inversion.
#pragma once

#include "runtime/base/linalg/complex_number.h"
#include "runtime/laplace/batch.h"
#include "runtime/solver/problem.h"

namespace qmod::laplace {

// Turns the solver's readings into the wanted values.
using Interpret = std::function<std::vector<Number>(const std::vector<ComplexNumber>& readings)>;

// The values at this s. Their figures come from three more solves, on perturbed inputs.
std::vector<Approximation> solve_directly(const solver::Problem& problem, const Number& s,
                                          const Interpret& interpret);

// Confines each answer to its atom's range.
std::vector<Approximation> confined(std::vector<Approximation> answers, const Batch& batch,
                                    const std::vector<Asked>& asked);

}  // namespace qmod::laplace
