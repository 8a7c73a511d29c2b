// The route of Monte Carlo estimates, by code that shares no numerics with the solvers.
#pragma once

#include "runtime/route/route.h"

namespace qmod::simulation {

// A route::Route. The error figures are half-widths of 99.9% confidence intervals.
QueryResult answer_rows(const route::Job& job);

}  // namespace qmod::simulation
