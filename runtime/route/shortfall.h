// Telling the user of values that miss their tolerance.
#pragma once

#include "runtime/route/refinement.h"

namespace qmod::route {

// The error figure over what the tolerance allows.
double shortfall(const Estimate& estimate, double tolerance);

// One warning for each column with such values, naming the worst.
void warn_of_shortfalls(const Job& job, const AtomSolver& solver, QueryResult& result);

// Adds a diagnostic, unless one of its name and text is there or several of its name are.
void add_once(std::vector<Diagnostic>& diagnostics, const Diagnostic& diagnostic);

}  // namespace qmod::route
