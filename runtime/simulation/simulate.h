// Monte Carlo estimates, by code that shares no numerics with the solvers.
#pragma once

#include <vector>

#include "compiler/ir/query.h"
#include "runtime/support/estimate.h"
#include "runtime/support/progress.h"

namespace qmod {

struct SimulationResult {
  std::vector<std::vector<Estimate>> cells;  // [position in `rows`][column]; errors are 99.9% half-widths
  std::vector<Diagnostic> diagnostics;
};

// Estimates every measure of these rows of the query, all of which use Method::Kind::Simulation.
// Throws Failure for a measure that simulation cannot estimate.
SimulationResult simulate(const ir::Query& query, const std::vector<int>& rows,
                          const Progress& progress = {});

}  // namespace qmod
