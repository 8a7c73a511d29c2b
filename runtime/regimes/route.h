// The Laplace route for every kind of model. A chain is first arranged as a QBD, and formulas become pieces.
#pragma once

#include <string>
#include <vector>

#include "runtime/route/route.h"

namespace qmod::regimes {

struct Outlook {
  std::string obstacle;  // why the route cannot answer, as a clause for the user; empty if it can
  double seconds = 0;    // of CPU time, by a cost model
};

// For rows that share one model and one start. Fails if it meets a fault of a chain in a reachable state.
//
// A caller who has another way gives its cost as `rival_seconds`. Once this route is sure to be dearer, the
// look ends with infinite seconds, and an obstacle may then have been missed.
Outlook outlook(const ir::Query& query, const std::vector<int>& rows, double rival_seconds = kInfinity);

// A route::Route. It fails with the obstacle, if there is one.
QueryResult answer_rows(const route::Job& job);

}  // namespace qmod::regimes
