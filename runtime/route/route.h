// A route is a way to answer rows of a query: by Laplace transforms, on explicit states, or by simulation.
#pragma once

#include <functional>
#include <vector>

#include "runtime/base/ir/query.h"
#include "runtime/base/linalg/estimate.h"
#include "runtime/base/support/progress.h"

namespace qmod {

// Evaluates the query's source again, with this many bits of working precision.
using Recompile = std::function<ir::Query(int bits)>;

struct QueryResult {
  std::vector<std::vector<Estimate>> cells;  // [row][column], in the order asked for
  std::vector<Diagnostic> diagnostics;       // warnings and notes
};

namespace route {

struct Job {
  const ir::Query& query;
  const std::vector<int>& rows;  // those to answer
  const Recompile& recompile;
  const Progress& progress;
};

// Throws Failure if some measure has no answer, and Interrupted.
using Route = QueryResult (*)(const Job& job);

}  // namespace route
}  // namespace qmod
