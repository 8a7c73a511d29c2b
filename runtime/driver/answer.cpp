#include "runtime/driver/answer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <new>

#include "runtime/base/support/interrupt.h"
#include "runtime/driver/printing.h"
#include "runtime/planner/planner.h"

namespace qmod::driver {
namespace {

std::string advice_for(const ir::Row& row) {
  switch (row.method.kind) {
    case ir::Method::Kind::Simulation:
      return "for its digits, ask for more runs";
    case ir::Method::Kind::Cme:
    case ir::Method::Kind::Euler:
    case ir::Method::Kind::Erlang:
      return "for its digits, try `using auto tolerance 1e-20`";
    case ir::Method::Kind::Auto:
      break;
  }
  if (row.tolerance <= ir::kLeastTolerance) return "the tolerance is at its limit";
  const int exponent = std::clamp(static_cast<int>(std::lround(-2 * std::log10(row.tolerance))), 20, 100);
  return fmt::format("for its digits, ask for `tolerance 1e-{}`", exponent);
}

output::Table to_table(const ir::Query& query, const QueryResult& result) {
  output::Table table{.name = query.name, .keys = query.keys};
  for (const ir::Column& column : query.columns) table.columns.push_back(column.name);
  table.rows.reserve(query.rows.size());
  for (std::size_t r = 0; r < query.rows.size(); ++r) {
    const ir::Row& source = query.rows[r];
    output::Table::Row& row = table.rows.emplace_back(output::Table::Row{source.at, {}, source.tolerance});
    for (std::size_t c = 0; c < query.columns.size(); ++c)
      row.cells.push_back({result.cells[r][c], source.measures[c].is_probability,
                           source.method.kind == ir::Method::Kind::Simulation});
  }
  if (!query.rows.empty()) table.advice = advice_for(query.rows.back());
  return table;
}

std::vector<std::string> query_names(const Compilation& compilation) {
  std::vector<std::string> names;
  for (const auto& item : compilation.outputs) {
    if (const auto* compiled = std::get_if<CompiledQuery>(&item)) names.push_back(compiled->query.name);
  }
  return names;
}

// The number of queries to solve.
std::size_t check_selection(const Compilation& compilation, const std::vector<std::string>& wanted) {
  const std::vector<std::string> names = query_names(compilation);
  for (const std::string& name : wanted) {
    if (std::ranges::count(names, name) > 0) continue;
    fail("unknown-query", {}, fmt::format("--query asks for `{}`, but there is no query of that name", name),
         names.empty() ? "the file has no queries" : fmt::format("the file has: {}", fmt::join(names, ", ")));
  }
  return wanted.empty() ? names.size() : wanted.size();
}

}  // namespace

void Outcome::add(const Session& session, const Diagnostic& diagnostic, bool colour) {
  const Place& place = diagnostic.place;
  messages.push_back({diagnostic.severity,
                      fmt::format("{} {} {}", diagnostic.name, place.source, place.offset),
                      diagnostic.message, session.render(diagnostic, colour)});
  if (diagnostic.severity != Severity::Error) return;
  failed = true;
  results.clear();
}

Diagnostic current_failure() {
  try {
    try {
      throw;
    } catch (const Failure&) {
      throw;
    } catch (const Interrupted&) {
      throw;
    } catch (const std::bad_alloc&) {
      fail("out-of-memory", {}, "there is not enough memory", "try fewer --threads, or a smaller model");
    } catch (const std::exception& error) {
      fail("internal-error", {}, fmt::format("qmod met a fault of its own: {}", error.what()),
           "please report it, with the model");
    }
  } catch (const Failure& failure) {
    return failure.diagnostic;
  }
}

Outcome answer(const Session& session, const Compilation& compilation, const Request& request,
               const Listener& listener) {
  Outcome outcome;
  for (const Diagnostic& diagnostic : compilation.diagnostics)
    outcome.add(session, diagnostic, request.colour);
  if (outcome.failed || !request.solve) return outcome;
  Place at_work;
  try {
    const std::size_t count = check_selection(compilation, request.queries);
    int done = 0;
    for (const auto& item : compilation.outputs) {
      if (const auto* printed = std::get_if<Printed>(&item)) {
        at_work = printed->place;
        if (request.queries.empty()) outcome.results.emplace_back(to_printout(*printed, request.for_people));
        continue;
      }
      const CompiledQuery& compiled = std::get<CompiledQuery>(item);
      const ir::Query& query = compiled.query;
      if (!request.queries.empty() && std::ranges::count(request.queries, query.name) == 0) continue;
      at_work = query.place;
      Progress progress;
      if (listener) progress = [&](double fraction) { listener(query.name, (done + fraction) / count); };
      const QueryResult result = run_query(query, compiled.recompile, progress);
      outcome.results.emplace_back(to_table(query, result));
      for (const Diagnostic& diagnostic : result.diagnostics)
        outcome.add(session, diagnostic, request.colour);
      ++done;
    }
  } catch (...) {
    Diagnostic diagnostic = current_failure();
    if (diagnostic.place.source < 0) diagnostic.place = at_work;
    outcome.add(session, diagnostic, request.colour);
  }
  return outcome;
}

}  // namespace qmod::driver
