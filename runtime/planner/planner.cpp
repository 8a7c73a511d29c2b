#include "runtime/planner/planner.h"

#include <algorithm>
#include <numeric>

#include "runtime/base/support/check.h"
#include "runtime/planner/choice.h"
#include "runtime/planner/shares.h"
#include "runtime/planner/validate.h"
#include "runtime/regimes/route.h"
#include "runtime/simulation/simulate.h"
#include "runtime/sparse/route.h"

namespace qmod {
namespace {

route::Route exact_route_for(const ir::Row& row) {
  switch (row.method.route) {
    case ir::Method::Route::Cheaper:
      return std::holds_alternative<ir::Fluid>(row.model->dynamics) ? regimes::answer_rows
                                                                    : answer_by_cheaper_route;
    case ir::Method::Route::Laplace:
      return regimes::answer_rows;
    case ir::Method::Route::Uniformization:
      return sparse::answer_rows;
  }
  unreachable();
}

route::Route route_for(const ir::Row& row) {
  switch (row.method.kind) {
    case ir::Method::Kind::Auto:
      return exact_route_for(row);
    case ir::Method::Kind::Cme:
    case ir::Method::Kind::Euler:
    case ir::Method::Kind::Erlang:
      return regimes::answer_rows;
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
  std::vector<Part> parts;
  for (const Share& share : share_out(query))
    parts.push_back({share.rows, share.route({query, share.rows, validated, progress})});
  std::vector<int> rows(query.rows.size());
  std::iota(rows.begin(), rows.end(), 0);
  QueryResult result = joined(rows, std::move(parts));
  for (const std::vector<Estimate>& cells : result.cells) {
    check(cells.size() == query.columns.size(), "a route answers each column");
    for (const Estimate& cell : cells)
      check(!isnan(cell.value) && cell.error >= 0, "a result is a number with a figure");
  }
  return result;
}

}  // namespace qmod
