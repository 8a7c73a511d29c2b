#include "compiler/syntax/layout.h"

#include <QmodParser.h>
#include <fmt/format.h>

#include <deque>

#include "compiler/source/limits.h"
#include "compiler/syntax/number_run.h"
#include "runtime/base/support/interrupt.h"

namespace qmod {
namespace {

using T = qmod_grammar::QmodParser;

template <class... Types>
bool is_any(int type, Types... types) {
  return ((type == static_cast<int>(types)) || ...);
}

bool ends_operand(int type) {
  return is_any(type, T::NAME, T::NUMBER, T::NUMBERS, T::IMAGINARY, T::STRING, T::PRIME, T::CLOSE_ROUND,
                T::CLOSE_SQUARE, T::CLOSE_CURLY, T::UNKNOWN);
}

int statement_keyword(std::string_view word) {
  if (word == "chain" || word == "qbd" || word == "fluid" || word == "arrivals") return T::MODEL_KIND;
  return word == "param"    ? T::PARAM
         : word == "query"  ? T::QUERY
         : word == "import" ? T::IMPORT
         : word == "print"  ? T::PRINT
                            : T::NAME;
}

int clause_keyword(std::string_view word) {
  return word == "from"        ? T::FROM
         : word == "at"        ? T::AT
         : word == "using"     ? T::USING
         : word == "tolerance" ? T::TOLERANCE
                               : T::NAME;
}

int item_keyword(std::string_view word) {
  return word == "state" ? T::STATE : word == "level" ? T::LEVEL : word == "on" ? T::ON : T::NAME;
}

class Layout {
 public:
  Layout(std::string_view text, int source) : text_(text), source_(source), lexer_(text) {}

  std::vector<StatementTokens> run() {
    bool line_ended = false;
    while (peek().type != Token::kEndOfText) {
      const Token token = take();
      line_ended = token.type == T::NEWLINE;
      if (line_ended) {
        line_end(token);
      } else {
        add(token);
      }
    }
    const bool continued = !open_.empty() || in_query_head() || (!line_ended && text_.ends_with('\n'));
    if (!tokens_.empty()) statements_.push_back({std::move(tokens_), true, continued});
    return std::move(statements_);
  }

 private:
  // Line ends and blanks mean nothing in a Group: parentheses, subscripts, and the loops of a comprehension.
  enum class Context { Top, Block, Matrix, Group };

  Context context() const { return open_.empty() ? Context::Top : open_.back(); }
  int last() const { return tokens_.empty() ? static_cast<int>(T::END) : tokens_.back().type; }
  bool in_statement(int keyword) const { return !tokens_.empty() && tokens_.front().type == keyword; }
  bool in_query_head() const { return in_statement(T::QUERY) && open_.empty() && last() != T::CLOSE_CURLY; }
  std::string_view word(const Token& token) const { return text_.substr(token.offset, token.length); }

  Token peek(std::size_t distance = 0) {
    while (ahead_.size() <= distance) ahead_.push_back(lexer_.next());
    return ahead_[distance];
  }

  Token take() {
    check_interrupt();
    const Token token = peek();
    ahead_.pop_front();
    if (++count_ > limits::kTokens) {
      fail("limit-tokens", {source_, token.offset, token.length},
           fmt::format("the file passes the limit of {} tokens here", limits::kTokens),
           "let `for` and comprehensions write the repetition, and put data in a CSV file");
    }
    return token;
  }

  void supply(int type) { tokens_.push_back({type, tokens_.back().end(), 0}); }

  void finish() {
    if (!tokens_.empty()) statements_.push_back({std::exchange(tokens_, {})});
    open_.clear();
    blocks_ = 0;
    in_event_head_ = false;
  }

  void line_end(const Token& newline) {
    int line_start = newline.end();
    while (peek().type == T::NEWLINE) line_start = take().end();
    if (tokens_.empty() || peek().type == Token::kEndOfText) return;
    if (next_line_starts_statement(peek().offset == line_start)) return finish();
    if (!ends_operand(last()) || context() == Context::Group || in_query_head()) return;
    if (is_any(peek().type, T::THEN, T::ELSE, T::OPEN_CURLY)) return;
    if (in_event_head_ && (peek().type == T::IF || word(peek()) == "at")) return;
    if (context() == Context::Matrix && is_any(peek().type, T::FOR, T::COMMA)) return;
    separate({T::END, tokens_.back().end(), 0});
  }

  bool next_line_starts_statement(bool unindented) {
    if (peek().type == T::LET) return blocks_ == 0 || !in_statement(T::MODEL_KIND);
    const int keyword = peek().type == T::NAME ? statement_keyword(word(peek())) : static_cast<int>(T::NAME);
    if (keyword == T::NAME || !unindented) return false;
    if (is_any(keyword, T::PRINT, T::IMPORT)) return is_any(peek(1).type, T::NAME, T::STRING, T::NUMBER);
    return peek(1).type == T::NAME && is_any(peek(2).type, T::ASSIGN, T::COLON, T::OPEN_CURLY, T::OPEN_ROUND);
  }

  // Ends a statement, a field or a row; empty ones vanish.
  void separate(const Token& end) {
    if (context() == Context::Top) return finish();
    if (context() == Context::Matrix && last() == T::COMMA) tokens_.pop_back();
    if (context() == Context::Group || !is_any(last(), T::END, T::OPEN_CURLY, T::OPEN_SQUARE))
      tokens_.push_back(end);
  }

  void add(Token token) {
    if (token.type == T::END) return separate(token);
    if (last() == T::CLOSE_CURLY && token.type != T::ELSE) separate({T::END, tokens_.back().end(), 0});
    if (last() == T::DOT && token.type >= T::LET && token.type <= T::NOT) token.type = T::NAME;
    if (token.type == T::NAME) token.type = meaning(token);
    if (context() == Context::Matrix) {
      if (starts_entry(token)) supply(T::COMMA);
      take_number_run(token);
      if (token.type == T::FOR) open_.back() = Context::Group;
    }
    if (open_.empty() && is_any(token.type, T::FROM, T::AT, T::FOR, T::USING, T::TOLERANCE))
      clause_ = token.type;
    if (is_any(token.type, T::ON, T::OPEN_CURLY)) in_event_head_ = token.type == T::ON;
    track_brackets(token);
    tokens_.push_back(token);
  }

  // The keyword that a word is in this position, or else NAME.
  int meaning(const Token& token) {
    const std::string_view name = word(token);
    if (tokens_.empty()) {
      const int keyword = statement_keyword(name);
      return keyword == T::PRINT || is_any(peek().type, T::NAME, T::STRING) ? keyword
                                                                            : static_cast<int>(T::NAME);
    }
    if (in_query_head()) {
      if (last() == T::FROM && name == "level" && !is_assigned()) return T::LEVEL;
      if (last() == T::COMMA && clause_ == T::FROM && name == "phase" && !is_assigned()) return T::PHASE;
      if (ends_operand(last())) return clause_keyword(name);
    }
    if (context() == Context::Block && is_any(last(), T::END, T::OPEN_CURLY) && !is_assigned()) {
      if (name == "regime") return T::REGIME;
      if (name == "boundary") return T::BOUNDARY;
      if (in_statement(T::MODEL_KIND) && peek().type == T::NAME) return item_keyword(name);
    }
    const bool follows_event = tokens_.size() > 1 && tokens_.end()[-2].type == T::ON;
    return follows_event && name == "at" ? T::AT : T::NAME;
  }

  bool is_assigned() { return is_any(peek().type, T::ASSIGN, T::RISE, T::FALL); }

  // As in MATLAB, [a -b] has two entries and [a - b] one.
  bool starts_entry(const Token& token) {
    if (!ends_operand(last()) || token.offset == tokens_.back().end()) return false;
    if (is_any(token.type, T::PLUS, T::MINUS))
      return peek().offset == token.end() && peek().type != T::NEWLINE;
    if (token.type == T::NOT) return peek().type != T::IN;
    return is_any(token.type, T::NAME, T::NUMBER, T::IMAGINARY, T::STRING, T::OPEN_ROUND, T::OPEN_SQUARE,
                  T::IF);
  }

  void take_number_run(Token& token) {
    if (!is_any(token.type, T::NUMBER, T::PLUS, T::MINUS) ||
        !is_any(last(), T::OPEN_SQUARE, T::END, T::COMMA))
      return;
    const auto end = find_number_run(text_, token.offset, last() != T::COMMA);
    if (!end) return;
    token = {T::NUMBERS, token.offset, static_cast<int>(*end) - token.offset};
    ahead_.clear();
    lexer_.seek(*end);
  }

  void track_brackets(const Token& token) {
    switch (token.type) {
      case T::OPEN_ROUND:
        return open_.push_back(Context::Group);
      case T::OPEN_SQUARE:
        return open_.push_back(ends_operand(last()) ? Context::Group : Context::Matrix);
      case T::OPEN_CURLY:
        ++blocks_;
        return open_.push_back(Context::Block);
      case T::CLOSE_ROUND:
      case T::CLOSE_SQUARE:
        if (context() == Context::Matrix && is_any(last(), T::END, T::COMMA)) tokens_.pop_back();
        if (context() == Context::Matrix || context() == Context::Group) open_.pop_back();
        return;
      case T::CLOSE_CURLY:
        if (context() == Context::Block && ends_operand(last())) supply(T::END);
        while (!open_.empty() && open_.back() != Context::Block) open_.pop_back();
        if (open_.empty()) return;
        --blocks_;
        return open_.pop_back();
      default:
        return;
    }
  }

  std::string_view text_;
  int source_;
  Lexer lexer_;
  std::deque<Token> ahead_;
  int count_ = 0;
  std::vector<StatementTokens> statements_;

  // Of the statement at hand.
  std::vector<Token> tokens_;
  std::vector<Context> open_;
  int blocks_ = 0;  // among `open_`
  int clause_ = 0;  // the keyword of the query's latest clause
  bool in_event_head_ = false;
};

}  // namespace

std::vector<StatementTokens> lay_out(std::string_view text, int source) { return Layout(text, source).run(); }

}  // namespace qmod
