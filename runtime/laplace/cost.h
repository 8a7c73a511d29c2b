// Models of what a solve costs. Budgets come from these and not from clocks, so that runs repeat.
#pragma once

#include "runtime/base/ir/model.h"

namespace qmod::laplace {

// The CPU time of one complex solve.
double solve_seconds(const ir::Model& model, int bits);

// The share of one regime of a QBD in that.
double regime_seconds(double phases, double width, int bits);

// How many solves of this model fit in memory together.
int solves_at_once(const ir::Model& model);

}  // namespace qmod::laplace
