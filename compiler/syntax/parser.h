// Source text to syntax tree. ANTLR's types stay behind this header.
#pragma once

#include <string_view>
#include <vector>

#include "compiler/syntax/ast.h"

namespace qmod {

enum class Dialect { File, Prompt };  // at a prompt, a bare expression prints

// A statement with a syntax error comes back as Broken, and the others are unharmed.
std::vector<ast::Statement> parse(std::string_view text, int source, Dialect dialect);

}  // namespace qmod
