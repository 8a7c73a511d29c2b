#include "compiler/syntax/parser.h"

#include <fmt/format.h>

#include "compiler/source/limits.h"
#include "compiler/source/sources.h"
#include "compiler/syntax/cursor.h"
#include "compiler/syntax/layout.h"
#include "compiler/syntax/parse_tree.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {
namespace {

// Stops at the first fault: the layout has already found where the next statement starts.
class StopAtFault : public antlr4::BailErrorStrategy {
 public:
  void reportError(antlr4::Parser* parser, const antlr4::RecognitionException& /*cause*/) override {
    stop(parser);
  }
  antlr4::Token* recoverInline(antlr4::Parser* parser) override { stop(parser); }

 private:
  [[noreturn]] static void stop(antlr4::Parser* parser) {
    throw SyntaxFault{parser->getCurrentToken()->getTokenIndex(), parser->getContext()->getRuleIndex(),
                      parser->getExpectedTokens()};
  }
};

// Refuses deep nesting before it can overflow the stack.
class BoundedParser : public Grammar {
 public:
  BoundedParser(antlr4::TokenStream* tokens, int source) : Grammar(tokens), source_(source) {
    setErrorHandler(std::make_shared<StopAtFault>());
  }

  void enterRule(antlr4::ParserRuleContext* rule, std::size_t state, std::size_t index) override {
    while (!open_.empty() && open_.back().first != rule->parent) open_.pop_back();
    const bool nests = index == RuleExpression || index == RuleBody || index == RuleBranch;
    const int depth = (open_.empty() ? 0 : open_.back().second) + (nests ? 1 : 0);
    if (depth > limits::kNesting)
      refuse_nesting({source_, static_cast<int>(getCurrentToken()->getStartIndex()), 0});
    if (nests) check_interrupt();
    open_.emplace_back(rule, depth);
    Grammar::enterRule(rule, state, index);
  }

 private:
  int source_;
  std::vector<std::pair<const antlr4::tree::ParseTree*, int>> open_;  // rules, and how deep each is
};

ast::Statement parse_tokens(const std::vector<Token>& tokens, SourceText source) {
  std::vector<std::unique_ptr<antlr4::Token>> list;
  const auto add = [&list](std::size_t type, int offset, int end) {
    auto token = std::make_unique<antlr4::CommonToken>(type);
    token->setStartIndex(offset);
    token->setStopIndex(end - 1);
    list.push_back(std::move(token));
  };
  for (const Token& token : tokens) add(token.type, token.offset, token.end());
  add(antlr4::Token::EOF, tokens.back().end(), tokens.back().end());
  antlr4::ListTokenSource token_source(std::move(list));
  antlr4::BufferedTokenStream stream(&token_source);
  BoundedParser parser(&stream, source.source);
  return build_statement(parser.statement(), source);
}

bool starts_with_keyword(const std::vector<Token>& tokens) {
  const int type = tokens[0].type;
  return type == Grammar::LET || (type >= Grammar::PARAM && type <= Grammar::QUERY);
}

ast::Statement broken(const std::vector<Token>& tokens, SourceText source, Diagnostic fault) {
  ast::Statement statement;
  statement.fault = std::move(fault);
  const int keyword = tokens[0].type;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (tokens[i].type != Grammar::NAME) continue;
    const Place place = source.place(tokens[i]);
    statement.mentions.push_back(plain_text(source[place]));
    if (i == 1 && (keyword == Grammar::LET || keyword == Grammar::PARAM || keyword == Grammar::MODEL_KIND)) {
      statement.name = {statement.mentions.back(), place};
    }
  }
  return statement;
}

// Whether the statement, which stopped short, is of a kind that goes on over a line end.
bool awaits_more(const SyntaxFault& fault, const std::vector<Token>& tokens) {
  const bool lacks_assignment = fault.expected.contains(static_cast<std::size_t>(Grammar::ASSIGN)) &&
                                (fault.rule == Grammar::RuleDefinition || fault.rule == Grammar::RuleBinding);
  return fault.token == tokens.size() && (!lacks_assignment || tokens.size() > 2);
}

ast::Statement parse_statement(const StatementTokens& laid_out, SourceText source, Dialect dialect) {
  const std::vector<Token>& tokens = laid_out.tokens;
  try {
    if (dialect == Dialect::File && !starts_with_keyword(tokens)) {
      return broken(tokens, source, explain({0, Grammar::RuleStatement, {}}, tokens, source));
    }
    return parse_tokens(tokens, source);
  } catch (const SyntaxFault& fault) {
    ast::Statement statement = broken(tokens, source, explain(fault, tokens, source));
    statement.unfinished = laid_out.open_at_end && awaits_more(fault, tokens);
    return statement;
  } catch (Failure& failure) {
    if (failure.diagnostic.place.source < 0) failure.diagnostic.place = source.place(tokens[0]);
    return broken(tokens, source, failure.diagnostic);
  }
}

}  // namespace

void refuse_nesting(Place place) {
  fail("limit-nesting", place,
       fmt::format("the nesting passes the limit of {} levels here", limits::kNesting),
       "name some of the parts with `let`");
}

std::vector<ast::Statement> parse(std::string_view text, int source, Dialect dialect) {
  const PrecisionScope precision(kDoubleBits);
  const SourceText source_text = {text, source};
  std::vector<ast::Statement> statements;
  int faults = 0;
  for (const StatementTokens& laid_out : lay_out(text, source)) {
    const std::vector<Token>& tokens = laid_out.tokens;
    ast::Statement statement = parse_statement(laid_out, source_text, dialect);
    statement.place = through(source_text.place(tokens.front()), source_text.place(tokens.back()));
    statement.unfinished = statement.unfinished || laid_out.continued;
    // Stray lines after a broken statement are most likely the rest of it.
    const bool after_broken = !statements.empty() && statements.back().kind == ast::Statement::Kind::Broken;
    if (after_broken && !starts_with_keyword(tokens)) statement.fault.reset();
    faults += statement.fault ? 1 : 0;
    statements.push_back(std::move(statement));
    if (faults > limits::kErrors) break;
  }
  return statements;
}

}  // namespace qmod
