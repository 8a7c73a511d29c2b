// The route that solves a model in the Laplace domain, and inverts.
#pragma once

#include "runtime/route/route.h"

namespace qmod::laplace {

// A route::Route.
QueryResult answer_rows(const route::Job& job);

}  // namespace qmod::laplace
