// From ANTLR's parse tree to the syntax tree.
#include <fmt/format.h>

#include <set>

#include "compiler/source/limits.h"
#include "compiler/source/sources.h"
#include "compiler/syntax/cursor.h"
#include "compiler/syntax/number_run.h"
#include "compiler/syntax/parse_tree.h"
#include "runtime/base/support/check.h"

namespace qmod {
namespace {

using T = Grammar;
using Node = antlr4::tree::ParseTree;
using Rule = antlr4::ParserRuleContext;
using ast::Expression;
using Kind = Expression::Kind;

// Every rule of the grammar matches at least one token, so only tokens have no children.
bool is_token(const Node* node) { return node->children.empty(); }
antlr4::Token* token_of(Node* node) { return static_cast<antlr4::tree::TerminalNode*>(node)->getSymbol(); }
std::size_t type_of(Node* node) { return is_token(node) ? token_of(node)->getType() : 0; }

Operator operator_of(std::size_t type) {
  switch (type) {
    case T::PLUS:
      return Operator::Add;
    case T::MINUS:
      return Operator::Subtract;
    case T::TIMES:
      return Operator::Multiply;
    case T::DIVIDE:
      return Operator::Divide;
    case T::RAISE:
      return Operator::Power;
    case T::DOT_TIMES:
      return Operator::EntryMultiply;
    case T::DOT_DIVIDE:
      return Operator::EntryDivide;
    case T::DOT_RAISE:
      return Operator::EntryPower;
    case T::AND:
      return Operator::And;
    case T::OR:
      return Operator::Or;
    case T::IN:
      return Operator::In;
    case T::NOT:
      return Operator::NotIn;
    case T::LESS:
      return Operator::Less;
    case T::AT_MOST:
      return Operator::AtMost;
    case T::GREATER:
      return Operator::Greater;
    case T::AT_LEAST:
      return Operator::AtLeast;
    case T::EQUAL:
      return Operator::Equal;
    case T::UNEQUAL:
      return Operator::Unequal;
    default:  // a token type is a plain number
      unreachable();
  }
}

Expression around(Kind kind, Place place, Expression operand) {
  Expression result = {kind, place};
  result.operands.push_back(std::move(operand));
  return result;
}

class Builder {
 public:
  explicit Builder(SourceText source) : source_(source) {}

  ast::Statement statement(T::StatementContext* tree) {
    using Statement = ast::Statement;
    if (tree->IMPORT() != nullptr) {
      if (tree->NAME() != nullptr) return {Statement::Kind::ImportModule, {}, name(tree->NAME())};
      return {Statement::Kind::ImportFile, {}, {string(tree->STRING()), place(tree->STRING())}};
    }
    if (auto* tree_query = tree->query()) {
      return {Statement::Kind::Query,
              {},
              name(tree_query->NAME()),
              {},
              std::make_shared<ast::Query>(query(tree_query))};
    }
    if (auto* printed = tree->expression()) {
      return {Statement::Kind::Print,
              {},
              {std::string(source_[place(printed)]), place(printed)},
              expression(printed)};
    }
    const bool is_param = tree->PARAM() != nullptr;
    auto [defined, value] = is_param                   ? binding(tree->binding())
                            : tree->model() != nullptr ? model(tree->model())
                                                       : definition(tree->definition());
    return {
        is_param ? Statement::Kind::Param : Statement::Kind::Let, {}, std::move(defined), std::move(value)};
  }

 private:
  Place place(Node* node) const {
    const auto of = [this](const antlr4::Token* token) {
      const int start = static_cast<int>(token->getStartIndex());
      return Place{source_.source, start, static_cast<int>(token->getStopIndex()) + 1 - start};
    };
    if (is_token(node)) return of(token_of(node));
    return through(of(static_cast<Rule*>(node)->start), of(static_cast<Rule*>(node)->stop));
  }

  ast::Name name(Node* token) const { return {plain_text(source_[place(token)]), place(token)}; }

  std::string string(Node* token) const {
    std::string_view quoted = source_[place(token)];
    const bool straight = quoted.starts_with('"');
    const std::size_t quote_bytes = straight ? 1 : 3;
    quoted = quoted.substr(quote_bytes, quoted.size() - 2 * quote_bytes);
    std::string text;
    for (std::size_t i = 0; i < quoted.size(); i += straight && quoted[i] == '"' ? 2 : 1) text += quoted[i];
    return text;
  }

  template <class Named>
  static void require_distinct(const std::vector<Named>& list, std::string_view role) {
    std::set<std::string_view> seen;
    for (const Named& each : list) {
      if (seen.insert(each.name.text).second) continue;
      fail("given-twice", each.name.place, fmt::format("the {} `{}` is given twice", role, each.name.text),
           "remove or rename one of the two");
    }
  }

  // Each variable nests one loop inside another.
  void add_loops(std::vector<ast::Binding>& loops, T::LoopsContext* tree) {
    for (T::LoopContext* loop : tree->loop()) loops.push_back(binding(loop));
    if (loops.size() > limits::kNesting) refuse_nesting(place(tree));
    require_distinct(loops, "variable");
  }

  ast::Binding binding(Rule* tree) {
    return {name(tree->children.front()), expression(tree->children.back())};
  }

  std::vector<ast::Binding> bindings(const std::vector<T::BindingContext*>& trees, std::string_view role) {
    std::vector<ast::Binding> list;
    list.reserve(trees.size());
    for (T::BindingContext* tree : trees) list.push_back(binding(tree));
    require_distinct(list, role);
    return list;
  }

  // Binds the name to `body` itself, or to a function of the parameters.
  ast::Binding define(ast::Name defined, T::ParametersContext* parameters, Expression body) {
    if (parameters == nullptr) return {std::move(defined), std::move(body)};
    ast::Function function = {defined.text, defined.text + std::string(source_[place(parameters)])};
    for (T::ParameterContext* parameter : parameters->parameter()) {
      function.parameters.push_back({name(parameter->NAME())});
      if (auto* fallback = parameter->expression())
        function.parameters.back().fallback = expression(fallback);
    }
    function.body = std::move(body);
    const Place where = defined.place;
    return {std::move(defined), function_of(std::move(function), where)};
  }

  static Expression function_of(ast::Function function, Place where) {
    require_distinct(function.parameters, "parameter");
    Expression result = {Kind::Function, where};
    result.function = std::make_shared<ast::Function>(std::move(function));
    return result;
  }

  ast::Binding definition(T::DefinitionContext* tree) {
    return define(name(tree->NAME()), tree->parameters(), expression(tree->expression()));
  }

  ast::Binding model(T::ModelContext* tree) {
    using ModelKind = ast::Model::Kind;
    const std::string word = name(tree->MODEL_KIND()).text;
    Expression value = {Kind::Model, place(tree->NAME())};
    value.model = std::make_shared<ast::Model>(ast::Model{word == "qbd"     ? ModelKind::Qbd
                                                          : word == "fluid" ? ModelKind::Fluid
                                                          : word == "chain" ? ModelKind::Chain
                                                                            : ModelKind::Arrivals,
                                                          name(tree->NAME()), body(tree->body())});
    return define(name(tree->NAME()), tree->parameters(), std::move(value));
  }

  std::vector<ast::Item> body(T::BodyContext* tree) {
    std::vector<ast::Item> items;
    for (T::ItemContext* each : tree->item()) items.push_back(item(each));
    return items;
  }

  ast::Item item(T::ItemContext* tree) {
    using ItemKind = ast::Item::Kind;
    if (tree->branch() != nullptr) return branch(tree->branch());
    if (tree->event() != nullptr) return event(tree->event());
    ast::Item result = {ItemKind::Field, place(tree->children[0])};
    if (tree->fields() != nullptr) {
      result.kind = tree->REGIME() != nullptr ? ItemKind::Regime : ItemKind::Boundary;
      result.operands = operands(tree, tree->children.size() - 1);
      result.place = through(result.place, place(tree->children[tree->children.size() - 2]));
      result.bindings = bindings(tree->fields()->binding(), "field");
    } else if (tree->NAME() != nullptr) {
      result.kind = tree->LEVEL() != nullptr ? ItemKind::Level : ItemKind::State;
      result.operands = operands(tree, tree->children.size());
      result.place = place(tree);
      result.name = name(tree->NAME());
    } else if (tree->loops() != nullptr) {
      result.kind = ItemKind::For;
      add_loops(result.bindings, tree->loops());
      result.body = body(tree->body());
    } else if (tree->definition() != nullptr) {
      result.kind = ItemKind::Let;
      result.bindings.push_back(definition(tree->definition()));
    } else {
      result.bindings.push_back(binding(tree->binding()));
    }
    return result;
  }

  ast::Item event(T::EventContext* tree) {
    ast::Item result = {.kind = ast::Item::Kind::Event, .name = name(tree->NAME())};
    for (T::ExpressionContext* part : tree->expression()) result.operands.push_back(expression(part));
    result.place = through(place(tree->ON()), place(tree->expression().back()));
    for (T::UpdateContext* update : tree->update()) {
      std::optional<Operator> change;
      if (update->ASSIGN() == nullptr)
        change = update->RISE() != nullptr ? Operator::Add : Operator::Subtract;
      result.updates.push_back({name(update->NAME()), change, expression(update->expression())});
    }
    return result;
  }

  ast::Item branch(T::BranchContext* tree) {
    ast::Item result = {
        ast::Item::Kind::If, place(tree->expression()), operands(tree, 2), {}, body(tree->body(0))};
    if (tree->body(1) != nullptr) result.otherwise = body(tree->body(1));
    if (tree->branch() != nullptr) result.otherwise.push_back(branch(tree->branch()));
    return result;
  }

  ast::Query query(T::QueryContext* tree) {
    ast::Query result = {expression(tree->expression())};
    for (T::ClauseContext* clause : tree->clause()) {
      if (clause->loops() != nullptr) {
        add_loops(result.loops, clause->loops());
        continue;
      }
      const std::size_t keyword = type_of(clause->children[0]);
      std::optional<Expression>& slot = keyword == T::FROM    ? result.level
                                        : keyword == T::AT    ? result.time
                                        : keyword == T::USING ? result.method
                                                              : result.tolerance;
      if (slot || (keyword == T::FROM && !result.start.empty())) {
        const ast::Name word = name(clause->children[0]);
        fail("given-twice", word.place, fmt::format("the clause `{}` is given twice", word.text),
             "remove one of the two");
      }
      if (keyword != T::FROM || clause->LEVEL() != nullptr) slot = expression(clause->expression(0));
      if (keyword == T::FROM) result.start = bindings(clause->binding(), "variable");
      if (clause->PHASE(1) != nullptr)
        fail("given-twice", place(clause->PHASE(1)), "`phase` is given twice", "remove one of the two");
      if (clause->PHASE(0) != nullptr) result.phase = expression(clause->expression().back());
      if (clause->TILDE() != nullptr) (keyword == T::FROM ? result.random_level : result.random_time) = true;
      if (keyword == T::AT && name(clause->NAME()).text != "t") {
        fail("syntax", place(clause->NAME()), "the time of a query is always called `t`",
             "write `at t = ...`");
      }
    }

    result.columns = bindings(tree->fields()->binding(), "column");
    return result;
  }

  // The expressions among the first `count` children.
  std::vector<Expression> operands(Node* tree, std::size_t count) {
    std::vector<Expression> list;
    list.reserve((count + 1) / 2);
    for (Node* child : std::span(tree->children).first(count)) {
      if (!is_token(child) || type_of(child) == T::NUMBERS) list.push_back(expression(child));
    }
    return list;
  }

  Expression compound(Kind kind, Node* tree) {
    return {kind, place(tree), operands(tree, tree->children.size())};
  }

  Expression expression(Node* tree) {
    while (tree->children.size() == 1) tree = tree->children[0];
    if (is_token(tree)) return leaf(tree);
    switch (static_cast<Rule*>(tree)->getRuleIndex()) {
      case T::RuleExpression:
        return type_of(tree->children[0]) == T::IF ? compound(Kind::Conditional, tree) : lambda(tree);
      case T::RuleComparison:
        return chain(Kind::Comparison, tree);
      case T::RuleRange:
        return compound(Kind::Range, tree);
      case T::RuleNegation:
        return prefixed(Kind::Not, T::NOT, tree);
      case T::RuleFactor:
      case T::RuleExponent:
        return prefixed(Kind::Negate, T::MINUS, tree);
      case T::RulePostfix:
        return postfix(tree);
      case T::RulePrimary:
        return bracketed(static_cast<T::PrimaryContext*>(tree));
      default:
        return chain(Kind::Chain, tree);
    }
  }

  Expression leaf(Node* token) {
    Expression result = {Kind::Literal, place(token)};
    switch (type_of(token)) {
      case T::NAME:
        result.kind = Kind::Name;
        result.name = name(token).text;
        break;
      case T::COLON:
        result.kind = Kind::All;
        break;
      case T::STRING:
        result.value = string(token);
        break;
      default:
        result.value = read_numbers(source_[result.place], result.place);
        if (type_of(token) == T::IMAGINARY) result.value = ComplexNumber(0, result.value.number());
    }
    return result;
  }

  Expression chain(Kind kind, Node* tree) {
    Expression result = compound(kind, tree);
    for (std::size_t i = 1; i < tree->children.size(); ++i) {
      if (!is_token(tree->children[i - 1]))
        result.operators.push_back(operator_of(type_of(tree->children[i])));
    }
    return result;
  }

  // Any number of signs or `not`s comes down to at most two.
  Expression prefixed(Kind kind, std::size_t sign, Node* tree) {
    const auto count = std::ranges::count(tree->children, sign, type_of);
    Expression result = expression(tree->children.back());
    if (count > 0 && count % 2 == 0) result = around(kind, place(tree), std::move(result));
    return count > 0 ? around(kind, place(tree), std::move(result)) : std::move(result);
  }

  ast::Name label(Node* tree, const char* message, const char* hint) const {
    Node* token = tree;
    while (token->children.size() == 1) token = token->children[0];
    if (type_of(token) != T::NAME) fail("syntax", place(tree), message, hint);
    return name(token);
  }

  Expression lambda(Node* tree) {
    Node* head = tree->children[0];
    ast::Function function = {"", fmt::format("{} => ...", source_[place(head)])};
    while (head->children.size() == 1) head = head->children[0];
    const bool listed = !is_token(head) && type_of(head->children[0]) == T::OPEN_ROUND;
    for (Node* parameter : listed ? head->children : std::vector{head}) {
      if (listed && is_token(parameter)) continue;
      function.parameters.push_back({label(parameter, "only names may stand before `=>`",
                                           "a function is `x => x^2`; \"at least\" is >=")});
    }
    function.body = expression(tree->children[2]);
    return function_of(std::move(function), place(tree));
  }

  Expression postfix(Node* tree) {
    const int suffixes = static_cast<int>(tree->children.size()) - 1;
    if ((suffix_depth_ += suffixes) > limits::kNesting) refuse_nesting(place(tree));
    Expression result = expression(tree->children[0]);
    for (Node* suffix : std::span(tree->children).subspan(1)) {
      const std::size_t opener = type_of(suffix->children[0]);
      const Kind kind = opener == T::OPEN_ROUND    ? Kind::Call
                        : opener == T::OPEN_SQUARE ? Kind::Index
                        : opener == T::DOT         ? Kind::Field
                                                   : Kind::Transpose;
      result = around(kind, through(place(tree), place(suffix)), std::move(result));
      if (kind == Kind::Field) result.labels.push_back(name(suffix->children[1]));
      for (Node* part : suffix->children) {
        if (is_token(part)) continue;
        result.operands.push_back(expression(part->children.back()));
        if (kind != Kind::Call) continue;
        result.labels.push_back(part->children.size() == 1
                                    ? ast::Name()
                                    : label(part->children[0],
                                            "only the name of a parameter may stand before `=`",
                                            "a comparison is written =="));
      }
    }
    suffix_depth_ -= suffixes;
    return result;
  }

  Expression bracketed(T::PrimaryContext* tree) {
    if (type_of(tree->children[0]) == T::OPEN_ROUND) {
      if (tree->children.size() == 3) return expression(tree->children[1]);
      fail("syntax", place(tree), "parentheses must hold exactly one value",
           "a vector is written in square brackets");
    }
    Expression result = {Kind::Matrix, place(tree)};
    for (T::RowContext* row : tree->row()) result.operands.push_back(compound(Kind::Row, row));
    if (tree->loops() == nullptr) return result;

    std::vector<Expression>& entries = result.operands[0].operands;
    std::vector<ast::Binding> loops;
    add_loops(loops, tree->loops());
    if (entries.size() > 1 || loops.size() > 2) {
      fail("syntax", result.place, "a comprehension has one entry, and one or two variables",
           "write [e for i in 1:n] or [e for i in 1:n, j in 1:m]; note that [a -b] is two entries");
    }
    Expression comprehension = around(Kind::Comprehension, result.place, std::move(entries[0]));
    for (auto& [variable, values] : loops) {
      comprehension.labels.push_back(std::move(variable));
      comprehension.operands.push_back(std::move(values));
    }
    return comprehension;
  }

  SourceText source_;
  int suffix_depth_ = 0;  // the parser reads a[1][1]... in a loop, but the syntax tree nests it
};

}  // namespace

ast::Statement build_statement(Grammar::StatementContext* tree, SourceText source) {
  return Builder(source).statement(tree);
}

}  // namespace qmod
