#pragma once

#include <string>
#include <vector>

#include "compiler/eval/evaluator.h"
#include "runtime/base/ir/query.h"

namespace qmod {

// Evaluates a query statement into rows of atoms and the arithmetic on them.
ir::Query lower_query(Evaluator& evaluator, const ast::Statement& statement, const Scope& scope);

// The models, then each query with its rows, for `--emit ir`. A model appears once, however many use it.
std::string ir_text(const std::vector<std::shared_ptr<const ir::Model>>& models,
                    const std::vector<const ir::Query*>& queries);

}  // namespace qmod
