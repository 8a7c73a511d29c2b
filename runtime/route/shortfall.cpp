#include "runtime/route/shortfall.h"

#include <fmt/format.h>

#include <algorithm>

namespace qmod::route {
namespace {

std::string describe_row(const ir::Query& query, const ir::Row& row) {
  std::string text;
  for (std::size_t k = 0; k < query.keys.size(); ++k) {
    text += fmt::format("{}{} = {:g}", k == 0 ? " at " : ", ", query.keys[k], row.at[k].to_double());
  }
  return text;
}

}  // namespace

double shortfall(const Estimate& estimate, double tolerance) {
  const Number scale = isfinite(estimate.value) ? std::max<Number>(1, abs(estimate.value)) : 1;
  return (estimate.error / scale / tolerance).to_double();
}

void warn_of_shortfalls(const Job& job, const AtomSolver& solver, QueryResult& result) {
  const ir::Query& query = job.query;
  for (std::size_t c = 0; c < query.columns.size(); ++c) {
    int missed = 0;
    double worst = 1;
    std::size_t worst_row = 0;
    for (std::size_t r = 0; r < job.rows.size(); ++r) {
      const double factor = shortfall(result.cells[r][c], query.rows[job.rows[r]].tolerance);
      if (factor <= 1) continue;
      ++missed;
      if (factor > worst) worst_row = r;
      worst = std::max(worst, factor);
    }
    if (missed == 0) continue;
    const ir::Row& row = query.rows[job.rows[worst_row]];
    const Estimate& cell = result.cells[worst_row][c];
    result.diagnostics.push_back(warning(
        "tolerance-missed", query.columns[c].place,
        fmt::format("`{}` misses the tolerance {:g}{}: its error figure is {:.1e}{}", query.columns[c].name,
                    row.tolerance, missed > 1 ? fmt::format(" in {} rows", missed) : "",
                    cell.error.to_double(), describe_row(query, row)),
        solver.advice(row, cell)));
  }
}

void add_once(std::vector<Diagnostic>& diagnostics, const Diagnostic& diagnostic) {
  constexpr int kMostOfOneName = 3;
  if (std::ranges::count(diagnostics, diagnostic.name, &Diagnostic::name) >= kMostOfOneName) return;
  if (std::ranges::count(diagnostics, diagnostic.message, &Diagnostic::message) == 0)
    diagnostics.push_back(diagnostic);
}

}  // namespace qmod::route
