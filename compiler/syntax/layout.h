// The part of the syntax that depends on blanks, line ends and context.
#pragma once

#include <string_view>
#include <vector>

#include "compiler/syntax/lexer.h"

namespace qmod {

struct StatementTokens {
  std::vector<Token> tokens;  // never empty
  bool open_at_end = false;   // the text ended before a line end or `;` had closed it
  bool continued = false;     // and it ended inside brackets or a query's head, or after "..."
};

// Splits the text into statements, and gives each token the type that the grammar expects there. A statement
// that lacks a closing bracket is cut off where a line plainly starts another. Fails if there are too many
// tokens.
std::vector<StatementTokens> lay_out(std::string_view text, int source);

}  // namespace qmod
