// The route that solves a model in the Laplace domain, and inverts.
#pragma once

#include <string>

#include "runtime/route/route.h"

namespace qmod::laplace {

// What the user can do about a value that missed its tolerance.
std::string advice(const ir::Row& row, const Estimate& worst);

// A route::Route, for qbd and fluid models whose atoms have no formulas.
QueryResult answer_rows(const route::Job& job);

}  // namespace qmod::laplace
