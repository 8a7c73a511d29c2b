// Answers a query: hands each row to its route.
#pragma once

#include "runtime/route/route.h"

namespace qmod {

// Throws Failure if some measure has no answer, and Interrupted.
QueryResult run_query(const ir::Query& query, const Recompile& recompile, const Progress& progress = {});

}  // namespace qmod
