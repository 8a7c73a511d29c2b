// Putting together the results for different rows of a query.
#pragma once

#include "runtime/route/route.h"

namespace qmod {

struct Part {
  std::vector<int> rows;
  QueryResult result;
};

// The cells for these rows, which are in rising order and each in one part.
QueryResult joined(const std::vector<int>& rows, std::vector<Part> parts);

}  // namespace qmod
