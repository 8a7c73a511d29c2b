#include "runtime/planner/planner.h"

#include <algorithm>

#include "runtime/base/support/check.h"
#include "runtime/laplace/route.h"
#include "runtime/planner/validate.h"
#include "runtime/simulation/simulate.h"

namespace qmod {
namespace {

route::Route route_for(const ir::Row& row) {
  switch (row.method.kind) {
    case ir::Method::Kind::Auto:
    case ir::Method::Kind::Cme:
    case ir::Method::Kind::Euler:
    case ir::Method::Kind::Erlang:
      return laplace::answer_rows;
    case ir::Method::Kind::Simulation:
      return simulation::answer_rows;
  }
  unreachable();
}

struct Share {
  route::Route route;
  std::vector<int> rows;
};

// In the order of their first rows.
std::vector<Share> share_out(const ir::Query& query) {
  std::vector<Share> shares;
  for (int r = 0; r < std::ssize(query.rows); ++r) {
    const route::Route route = route_for(query.rows[r]);
    const auto known = std::ranges::find(shares, route, &Share::route);
    (known == shares.end() ? shares.emplace_back(Share{route, {}}) : *known).rows.push_back(r);
  }
  return shares;
}

}  // namespace

QueryResult run_query(const ir::Query& query, const Recompile& recompile, const Progress& progress) {
  validate(query);
  Recompile validated;
  if (recompile) {
    validated = [&recompile](int bits) {
      ir::Query again = recompile(bits);
      validate(again);
      return again;
    };
  }
  QueryResult result;
  result.cells.resize(query.rows.size());
  for (const Share& share : share_out(query)) {
    QueryResult part = share.route({query, share.rows, validated, progress});
    check(part.cells.size() == share.rows.size(), "a route answers each of its rows");
    for (std::size_t k = 0; k < share.rows.size(); ++k) {
      check(part.cells[k].size() == query.columns.size(), "a route answers each column");
      for (const Estimate& cell : part.cells[k])
        check(!isnan(cell.value) && cell.error >= 0, "a result is a number with a figure");
      result.cells[share.rows[k]] = std::move(part.cells[k]);
    }
    std::ranges::move(part.diagnostics, std::back_inserter(result.diagnostics));
  }
  return result;
}

}  // namespace qmod
