// What the phases of a model do, seen apart from the level.
#pragma once

#include <optional>

#include "runtime/base/ir/model.h"

namespace qmod::laplace {

// The rates between phases, if they are the same at every level. The level then only follows the phases.
std::optional<Matrix<double>> autonomous_phases(const ir::Model& model);

// Where detailed balance holds, the logarithm of each phase's stationary probability, less that of the
// likeliest phase that it communicates with.
std::optional<std::vector<double>> reversible_log_weights(const Matrix<double>& rates);

// For each phase of a fluid, whether some chain of changes, at whatever levels, leads to it from the start.
std::vector<bool> reachable_phases(const ir::Fluid& fluid, const ir::Vector& start);

}  // namespace qmod::laplace
