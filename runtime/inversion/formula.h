// Transforms of which nothing is known but a formula.
#pragma once

#include "runtime/inversion/transform.h"

namespace qmod::inversion {

using Formula = std::function<ComplexNumber(const ComplexNumber& s)>;

// Fills in what a model would tell the inversion. `last_time` is the latest that will be asked for.
// The formula is only ever called on the calling thread.
Transform transform_of_formula(const Formula& formula, const Number& last_time);

// Roughly the real part of a singularity right of the imaginary axis that would spoil the
// inversion between these times, or 0 if there is none.
double growth_rate(const Formula& formula, const Number& first_time, const Number& last_time);

}  // namespace qmod::inversion
