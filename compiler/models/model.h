#pragma once

#include "compiler/syntax/ast.h"
#include "compiler/values/function.h"

namespace qmod {

class Evaluator;

// Evaluates and validates a chain, qbd, fluid or arrivals model.
Value build_model(Evaluator& evaluator, const ast::Model& model, const Scope& scope);

}  // namespace qmod
