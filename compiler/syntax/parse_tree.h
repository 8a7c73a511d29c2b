// What the files that handle ANTLR's parse tree share.
#pragma once

#include <QmodParser.h>

#include "compiler/syntax/ast.h"
#include "compiler/syntax/lexer.h"

namespace qmod {

using Grammar = qmod_grammar::QmodParser;

struct SourceText {
  std::string_view text;
  int source = 0;

  Place place(const Token& token) const { return {source, token.offset, token.length}; }
  std::string_view operator[](Place place) const { return text.substr(place.offset, place.length); }
};

// Where the parser stopped.
struct SyntaxFault {
  std::size_t token = 0;  // its index; the number of tokens at the end of the statement
  std::size_t rule = 0;
  antlr4::misc::IntervalSet expected;
};

Diagnostic explain(const SyntaxFault& fault, const std::vector<Token>& tokens, SourceText source);

// Fails on the few wrong forms that the grammar lets through.
ast::Statement build_statement(Grammar::StatementContext* tree, SourceText source);

[[noreturn]] void refuse_nesting(Place place);

}  // namespace qmod
