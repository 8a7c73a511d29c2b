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

}  // namespace

std::string Question::source() const {
  std::string text =
      fmt::format("{}\nquery q: M{}{} at {}{}{} {{", definitions, start.empty() ? "" : " from ", start,
                  time_clause(times), clauses.empty() ? "" : " ", clauses);
  if (measures.size() == 1) return text + fmt::format(" m1 = {} }}\n", measures.front());
  for (std::size_t c = 0; c < measures.size(); ++c) text += fmt::format("\n  m{} = {}", c + 1, measures[c]);
  return text + "\n}\n";
}

Question Question::cell(std::size_t row, std::size_t column) const {
  return {definitions, start, {times[row]}, {measures[column]}, clauses};
}

ir::Query compile(const Question& question, int bits) {
  return std::get<CompiledQuery>(compiled(question).outputs.front()).recompile(bits);
}

Reply ask(const Question& question) {
  const Compilation compilation = compiled(question);
  const auto& query = std::get<CompiledQuery>(compilation.outputs.front());
  Reply reply{run_query(query.query, query.recompile), query.query.rows.front().tolerance};
  for (const Diagnostic& diagnostic : compilation.diagnostics) reply.result.diagnostics.push_back(diagnostic);
  return reply;
}

}  // namespace qmod::audit
