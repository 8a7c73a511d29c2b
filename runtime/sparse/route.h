// The route on explicit states: uniformization for finite times, and elimination for all time.
#pragma once

#include "runtime/route/route.h"
#include "runtime/sparse/budget.h"

namespace qmod::sparse {

// A route::Route, for chains and qbds.
QueryResult answer_rows(const route::Job& job);

// The same, but it fails as soon as the cost model expects more CPU time than is allowed.
QueryResult answer_rows_within(const Allowance& allowance, const route::Job& job);

}  // namespace qmod::sparse
