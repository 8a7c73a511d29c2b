#include "tests/audit/question.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "runtime/driver/session_options.h"
#include "runtime/planner/planner.h"

namespace qmod::audit {
namespace {

Compilation compiled(const Question& question) {
  Compilation compilation = Session(driver::session_options()).compile_text(question.source());
  if (!compilation.ok) throw Failure(compilation.diagnostics.back());
  return compilation;
}

std::string time_clause(const std::vector<std::string>& times) {
  if (times.size() > 1) return fmt::format("t = [{}]", fmt::join(times, ", "));
  return (times.front().starts_with('~') ? "t " : "t = ") + times.front();
}

std::string inversion_source(const Question& question, const InvertOptions& options) {
  std::string text = question.definitions + "\n";
  for (const std::string& formula : question.measures) {
    text += fmt::format("print invert(s => {}, [{}], tolerance = {}, shift = {})\n", formula,
                        fmt::join(question.times, ", "), options.tolerance, options.shift);
  }
  return text;
}

// Each printed vector is a column.
QueryResult printed_table(const Compilation& compilation, std::size_t rows) {
  QueryResult result;
  result.cells.resize(rows);
  for (const auto& output : compilation.outputs) {
    const Value& column = std::get<Printed>(output).value;
    check(column.errors() != nullptr, "`invert` gives error figures");
    for (std::size_t r = 0; r < rows; ++r)
      result.cells[r].push_back({column.entries()[r], column.errors()->entries()[r]});
  }
  return result;
}

Reply reply_to_query(const Compilation& compilation) {
  const auto& query = std::get<CompiledQuery>(compilation.outputs.front());
  return {run_query(query.query, query.recompile), query.query.rows.front().tolerance};
}

}  // namespace

std::string Question::source() const {
  if (invert) return inversion_source(*this, *invert);
  const std::string method = clauses.find("using") == std::string::npos ? " using " + route : "";
  std::string text =
      fmt::format("{}\nquery q: M{}{} at {}{}{}{} {{", definitions, start.empty() ? "" : " from ", start,
                  time_clause(times), method, clauses.empty() ? "" : " ", clauses);
  if (measures.size() == 1) return text + fmt::format(" m1 = {} }}\n", measures.front());
  for (std::size_t c = 0; c < measures.size(); ++c) text += fmt::format("\n  m{} = {}", c + 1, measures[c]);
  return text + "\n}\n";
}

Question Question::cell(std::size_t row, std::size_t column) const {
  return {definitions, start, {times[row]}, {measures[column]}, clauses, invert, route};
}

ir::Query compile(const Question& question, int bits) {
  return std::get<CompiledQuery>(compiled(question).outputs.front()).recompile(bits);
}

ir::Vector times_of(const Question& question, int bits) {
  ir::Vector times;
  if (question.invert) {
    const PrecisionScope precision(bits);
    for (const std::string& time : question.times) times.push_back(Number::parse(time));
  } else {
    const ir::Query query = compile(question, bits);
    for (const ir::Row& row : query.rows) times.push_back(row.at.front());
  }
  return times;
}

Reply ask(const Question& question) {
  const Compilation compilation = compiled(question);
  Reply reply = question.invert
                    ? Reply{printed_table(compilation, question.times.size()), question.invert->tolerance}
                    : reply_to_query(compilation);
  for (const Diagnostic& diagnostic : compilation.diagnostics) reply.result.diagnostics.push_back(diagnostic);
  return reply;
}

}  // namespace qmod::audit
