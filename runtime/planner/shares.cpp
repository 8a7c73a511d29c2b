#include "runtime/planner/shares.h"

#include <algorithm>

#include "runtime/route/shortfall.h"

namespace qmod {

QueryResult joined(const std::vector<int>& rows, std::vector<Part> parts) {
  QueryResult whole;
  whole.cells.resize(rows.size());
  for (Part& part : parts) {
    check(part.result.cells.size() == part.rows.size(), "a route answers each of its rows");
    for (std::size_t k = 0; k < part.rows.size(); ++k)
      whole.cells.at(std::ranges::lower_bound(rows, part.rows[k]) - rows.begin()) =
          std::move(part.result.cells[k]);
    // A route has thinned out its own diagnostics, but many parts may say the same.
    for (Diagnostic& diagnostic : part.result.diagnostics) {
      if (parts.size() == 1) {
        whole.diagnostics.push_back(std::move(diagnostic));
      } else {
        route::add_once(whole.diagnostics, diagnostic);
      }
    }
  }
  return whole;
}

}  // namespace qmod
