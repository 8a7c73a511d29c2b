#pragma once

#include <span>
#include <string>

#include "runtime/base/ir/model.h"

namespace qmod {

// The formula as an expression of the language.
std::string formula_text(const ir::Formula& formula, std::span<const ir::Variable> variables);

}  // namespace qmod
