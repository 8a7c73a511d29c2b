// Compiles a query and hands it straight to the route.
#pragma once

#include <numeric>
#include <stdexcept>

#include "compiler/session.h"
#include "runtime/builtins/registry.h"
#include "runtime/regimes/route.h"

namespace qmod::regimes {

class TestQuery {
 public:
  explicit TestQuery(const std::string& source)
      : session_({.extensions = runtime_extensions()}), compiled_(session_.compile_text(source)) {
    if (!compiled_.ok) throw std::runtime_error(session_.render(compiled_.diagnostics.back()));
    rows_.resize(query().rows.size());
    std::iota(rows_.begin(), rows_.end(), 0);
  }

  const ir::Query& query() const { return first().query; }
  Outlook look(double rival_seconds = kInfinity) const { return outlook(query(), rows_, rival_seconds); }
  QueryResult answer() const { return answer_rows({query(), rows_, first().recompile, {}}); }

 private:
  const CompiledQuery& first() const { return std::get<CompiledQuery>(compiled_.outputs.front()); }

  Session session_;
  Compilation compiled_;
  std::vector<int> rows_;
};

}  // namespace qmod::regimes
