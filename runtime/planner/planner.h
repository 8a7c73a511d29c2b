// Answers a query: chooses the solves, the inversion and the precision.
#pragma once

#include <functional>
#include <vector>

#include "compiler/ir/query.h"
#include "runtime/support/estimate.h"
#include "runtime/support/progress.h"

namespace qmod {

struct QueryResult {
  std::vector<std::vector<Estimate>> cells;  // [row][column], in the query's order
  std::vector<Diagnostic> diagnostics;       // warnings and notes
};

// Evaluates the query's source again, with this many bits of working precision.
using Recompile = std::function<ir::Query(int bits)>;

// Throws Failure if some measure has no answer, and Interrupted.
QueryResult run_query(const ir::Query& query, const Recompile& recompile, const Progress& progress = {});

}  // namespace qmod
