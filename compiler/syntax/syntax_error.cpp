// Says what is wrong with a statement in the modeller's words, not the parser's.
#include <fmt/format.h>

#include "compiler/source/wording.h"
#include "compiler/syntax/cursor.h"
#include "compiler/syntax/parse_tree.h"

namespace qmod {
namespace {

using T = Grammar;

class Explainer {
 public:
  Explainer(const SyntaxFault& fault, const std::vector<Token>& tokens, SourceText source)
      : fault_(fault), tokens_(tokens), source_(source) {
    found_ =
        fault.token < tokens.size() ? tokens[fault.token] : Token{Token::kEndOfText, tokens.back().end(), 0};
    if (fault.token > 0) before_ = tokens[fault.token - 1];
  }

  [[noreturn]] void raise() const {
    if (found_.type == T::UNKNOWN) refuse_character();
    if (fault_.token == 0 || (fault_.token == 1 && before_.type == T::NAME && starts_definition()))
      refuse_statement();
    const std::optional<Token> bracket = open_bracket();
    if (bracket && leaves_open(*bracket)) {
      fail("unclosed-bracket", source_.place(*bracket),
           fmt::format("this `{}` is never closed", text(*bracket)),
           fmt::format("its `{}` is missing before {}", closer(*bracket).second, named(found_)));
    }
    fail("syntax", source_.place(found_),
         fmt::format("expected {}, but found {}", wanted(bracket), named(found_)), hint(bracket));
  }

 private:
  std::string text(const Token& token) const { return plain_text(source_[source_.place(token)]); }
  bool expects(std::size_t type) const { return fault_.expected.contains(type); }
  bool starts_definition() const { return found_.type == T::ASSIGN || found_.type == T::NAME; }

  bool has_events() const {
    return text(tokens_[0]) == "chain" || std::ranges::any_of(tokens_, [](const Token& token) {
             return token.type == T::ON || token.type == T::STATE;
           });
  }

  bool declares_variable() const {
    for (std::size_t i = fault_.token; i-- > 0 && tokens_[i].type != T::REGIME;) {
      if (tokens_[i].type == T::STATE || tokens_[i].type == T::LEVEL) return true;
    }
    return false;
  }

  // In a query's head, only the start has bindings.
  bool in_start() const {
    if (fault_.rule == T::RuleClause) return expects(T::LEVEL) || expects(T::PHASE);
    return fault_.rule == T::RuleBinding && tokens_[0].type == T::QUERY && !open_bracket();
  }

  static std::pair<int, const char*> closer(const Token& opener) {
    if (opener.type == T::OPEN_ROUND) return {T::CLOSE_ROUND, ")"};
    if (opener.type == T::OPEN_SQUARE) return {T::CLOSE_SQUARE, "]"};
    return {T::CLOSE_CURLY, "}"};
  }
  static bool is_closer(int type) {
    return type == T::CLOSE_ROUND || type == T::CLOSE_SQUARE || type == T::CLOSE_CURLY;
  }

  std::optional<Token> open_bracket() const {
    std::vector<Token> open;
    for (std::size_t i = 0; i < fault_.token; ++i) {
      const int type = tokens_[i].type;
      if (type == T::OPEN_ROUND || type == T::OPEN_SQUARE || type == T::OPEN_CURLY)
        open.push_back(tokens_[i]);
      if (is_closer(type) && !open.empty()) open.pop_back();
    }
    return open.empty() ? std::nullopt : std::optional(open.back());
  }

  bool leaves_open(const Token& bracket) const {
    if (found_.type == Token::kEndOfText) return true;
    if (bracket.type == T::OPEN_CURLY) return false;
    if (is_closer(found_.type)) return found_.type != closer(bracket).first;
    const std::string_view between = source_.text.substr(before_.end(), found_.offset - before_.end());
    return bracket.type == T::OPEN_ROUND && expects(T::CLOSE_ROUND) &&
           (found_.type == T::END || between.find('\n') != std::string_view::npos);
  }

  std::string named(const Token& token) const {
    if (token.type == Token::kEndOfText) return "the end of the statement";
    if (token.length == 0) return token.type == T::COMMA ? "the next entry" : "the end of the line";
    if (token.type == T::STRING) return "a string";
    if (token.type == T::NUMBERS) return "numbers";
    return token.length > 60 ? "a long word" : fmt::format("`{}`", text(token));
  }

  [[noreturn]] void refuse_character() const {
    const std::string found = text(found_);
    if (found == "\"" || found == "“" || found == "„") {
      fail("unclosed-string", source_.place(found_), "this string is not closed on its line",
           "end it with \"");
    }
    static const std::map<std::string, const char*> kHints = {
        {"&", "write `and`"},
        {"|", "write `or`"},
        {"!", "write `not`"},
        {"\\", "write inv(A) * b; `...` continues a line"},
        {"?", "write `if c then a else b`"},
        {"@", "a function is written `x => x^2`"},
        {"∞", "write `inf`"},
        {"²", "write ^2"},
        {"³", "write ^3"},
        {"√", "write sqrt(x)"},
        {"...", "`...` continues a line, and only words or a comment may follow it; a regime runs `a .. b`"}};
    const auto hint = kHints.find(found);
    const char32_t code = Cursor(found).peek();
    const std::string name = code > ' ' && code < 0x7F ? fmt::format("`{}`", found)
                             : code > 0xA0
                                 ? fmt::format("`{}` (U+{:04X})", found, static_cast<unsigned>(code))
                                 : fmt::format("the character U+{:04X}", static_cast<unsigned>(code));
    fail("stray-character", source_.place(found_), fmt::format("{} has no meaning here", name),
         hint != kHints.end() ? hint->second
         : code < ' '         ? "is this a text file?"
                              : "");
  }

  [[noreturn]] void refuse_statement() const {
    const Token& first = tokens_[0];
    const std::vector<std::string> keywords = {"param", "let",      "import", "chain", "qbd",
                                               "fluid", "arrivals", "query",  "print"};
    const std::string word = text(first);
    const int second = tokens_.size() > 1 ? tokens_[1].type : Token::kEndOfText;
    std::string hint = "a statement starts with one of " + listed(keywords);
    if (first.type == T::NAME && second == T::ASSIGN) {
      hint = fmt::format("write `let {} = ...`", word);
    } else if (std::ranges::count(keywords, word) > 0) {
      hint = fmt::format("a name must follow `{}`", word);
    } else if (word == "regime" || word == "boundary" || word == "for" || word == "if" ||
               ((word == "on" || word == "state" || word == "level") && second == T::NAME)) {
      hint = "it belongs between the braces of a model";
    } else if (word == "/") {
      hint = "a comment starts with # or %";
    } else if (first.type >= T::PLUS && first.type <= T::DOT_RAISE) {
      hint = "to continue a line, leave the operator at the end of the line before";
    } else if (first.type == T::NAME) {
      hint = suggestion(word, keywords, hint);
    }
    fail("not-a-statement", source_.place(first),
         fmt::format("a statement cannot start with {}", named(first)), hint);
  }

  std::string wanted(const std::optional<Token>& bracket) const {
    if (expects(T::NUMBER)) return "a value";
    if (fault_.rule == T::RuleBody && expects(T::REGIME)) {
      return has_events() ? "`state`, `level`, `on`, `let`, `for`, `if` or `}`"
                          : "`regime`, `boundary`, `let`, `for`, `if` or `}`";
    }
    if (fault_.rule == T::RuleEvent && expects(T::NAME)) return "an update or `}`";
    if (fault_.rule == T::RuleEvent && expects(T::AT)) return "`at`";
    if (expects(T::RISE)) return "`+=`, `-=` or `=`";
    if (fault_.rule == T::RuleClause && expects(T::LEVEL)) return "`level` or a variable";
    if (fault_.rule == T::RuleClause && expects(T::PHASE)) return "`phase` or a variable";
    if (fault_.rule == T::RuleFields && expects(T::NAME)) return "`name = value` or `}`";
    if (expects(T::NAME)) return "a name";
    if (fault_.rule == T::RuleFields && expects(T::OPEN_CURLY) && tokens_[0].type == T::QUERY) {
      return "`from`, `at`, `for`, `using`, `tolerance` or `{`";
    }
    const std::pair<std::size_t, const char*> kSingles[] = {
        {T::THEN, "`then`"}, {T::ELSE, "`else`"}, {T::DOTS, "`..`"},     {T::IN, "`in`"},
        {T::ASSIGN, "`=`"},  {T::COLON, "`:`"},   {T::OPEN_CURLY, "`{`"}};
    for (const auto& [type, name] : kSingles) {
      if (expects(type)) return name;
    }
    if (!bracket || bracket->type == T::OPEN_CURLY) return "an operator, `;` or the end of the line";
    return fmt::format("an operator, `,` or `{}`", closer(*bracket).second);
  }

  std::string hint(const std::optional<Token>& bracket) const {
    const int type = found_.type;
    const bool in_block = bracket && bracket->type == T::OPEN_CURLY;
    const bool touches = fault_.token > 0 && before_.end() == found_.offset;
    if (expects(T::NAME) && !expects(T::NUMBER) && type >= T::LET && type <= T::NOT) {
      return fmt::format("`{}` is a reserved word", text(found_));
    }
    if (expects(T::NUMBER)) {
      if (type == T::IF || type == T::NOT)
        return fmt::format("put the `{} ...` in parentheses", text(found_));
      if (type == T::PRIME) return "a string goes in double quotes";
      if (type == T::TILDE) return "write `not`";
      if (touches && type == T::TIMES && before_.type == T::TIMES) return "a power is written with ^";
      if (touches && type == T::DIVIDE && before_.type == T::DIVIDE) return "a comment starts with # or %";
      return {};
    }
    if (before_.type == T::DOT && type == T::PRIME) return "the transpose is written ' alone";
    if (expects(T::RISE)) return "an update is written `n += 1`, `n -= 1` or `n = 0`";
    if (fault_.rule == T::RuleEvent && type != T::ASSIGN && type != T::COMMA)
      return "an event is written `on arrive at 2 if n < 5 { n += 1 }`";
    if (fault_.rule == T::RuleItem && (expects(T::IN) || expects(T::DOTS)) && declares_variable())
      return "a variable is written `state busy in 0 .. 3`";
    if (type == T::RISE || type == T::FALL)
      return "only an event changes a variable: `on arrive at 2 { n += 1 }`";
    if (expects(T::DOTS)) return "a regime is written `regime 0 .. 10 { ... }`";
    if (in_start())
      return "a start is written `from level 0, phase 1`, or by variables: `from n = 0, busy = 1`";
    if (type == T::DOTS) return "a range of numbers is written a:b";
    if (type == T::ASSIGN)
      return expects(T::THEN) || expects(T::OPEN_CURLY) ? "a comparison is written ==" : "";
    if (type == T::COMMA && fault_.rule == T::RuleEvent) return "separate updates with `;` or a line end";
    if (type == T::COMMA && in_block) return "separate fields with `;` or a line end";
    if (type == T::IF && bracket && bracket->type == T::OPEN_SQUARE)
      return "to select entries, write v[find(condition)]";
    if (type == T::NAME && tokens_[0].type == T::QUERY && !bracket) {
      if (text(found_) == "phase") return "put a comma before `phase`";
      return suggestion(text(found_), {"from", "at", "for", "using", "tolerance"});
    }
    if (fault_.rule == T::RuleBinding && before_.type == T::NAME && in_block) {
      return tokens_[0].type == T::QUERY
                 ? "give each column a name, as in `mean = E(level)`"
                 : suggestion(
                       text(before_), {"regime", "boundary", "let", "for", "state", "level", "on"},
                       has_events()
                           ? "a line of this model starts with `state`, `level`, `on`, `let`, `for` or `if`"
                           : "");
    }
    if (fault_.rule == T::RuleClause && before_.type == T::AT) return "times are written `at t = [1, 10]`";
    if (before_.type == T::NUMBER && type == T::NAME && touches) return "a product needs its *, as in 2 * x";
    if (type == T::NAME && in_block) return "separate fields with `;` or a line end";
    return {};
  }

  const SyntaxFault& fault_;
  const std::vector<Token>& tokens_;
  SourceText source_;
  Token found_;
  Token before_;
};

}  // namespace

Diagnostic explain(const SyntaxFault& fault, const std::vector<Token>& tokens, SourceText source) {
  try {
    Explainer(fault, tokens, source).raise();
  } catch (const Failure& failure) {
    return failure.diagnostic;
  }
}

}  // namespace qmod
