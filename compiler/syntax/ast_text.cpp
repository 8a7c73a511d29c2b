// The syntax tree as text: a line for each statement, item and clause, and expressions in prefix form.
#include <fmt/format.h>

#include "compiler/syntax/ast.h"

namespace qmod::ast {
namespace {

std::string text_of(const Expression& expression, int depth);

std::string line(int depth, std::string_view text) { return fmt::format("\n{:{}}{}", "", 2 * depth, text); }

std::string lines_of(std::string_view word, const std::vector<Binding>& bindings, int depth) {
  std::string text;
  for (const auto& [name, value] : bindings) {
    text += line(depth, fmt::format("{} {} {}", word, name.text, text_of(value, depth)));
  }
  return text;
}

// The item without its nested items.
std::string head_of(const Item& item, int depth) {
  const auto block = [&](std::string_view word) {
    std::string text = line(depth, word);
    for (const Expression& operand : item.operands) text += " " + text_of(operand, depth);
    for (const auto& [variable, change, value] : item.updates) {
      text += line(depth + 1, fmt::format("update {} {}= {}", variable.text, change ? spelling(*change) : "",
                                          text_of(value, depth + 1)));
    }
    return text + lines_of("field", item.bindings, depth + 1);
  };
  switch (item.kind) {
    case Item::Kind::Let:
      return lines_of("let", item.bindings, depth);
    case Item::Kind::For:
      return lines_of("for", item.bindings, depth);
    case Item::Kind::Field:
      return lines_of("field", item.bindings, depth);
    case Item::Kind::If:
      return block("if");
    case Item::Kind::Regime:
      return block("regime");
    case Item::Kind::Boundary:
      return block("boundary");
    case Item::Kind::State:
      return block("state " + item.name.text);
    case Item::Kind::Level:
      return block("level " + item.name.text);
    case Item::Kind::Event:
      return block("on " + item.name.text);
  }
  unreachable();
}

std::string lines_of(const std::vector<Item>& body, int depth) {
  std::string text;
  for (const Item& item : body) {
    text += head_of(item, depth);
    text += lines_of(item.body, depth + 1);
    if (!item.otherwise.empty()) text += line(depth, "else") + lines_of(item.otherwise, depth + 1);
  }
  return text;
}

std::string text_of(const Function& function, int depth) {
  std::string parameters;
  for (const auto& [name, fallback] : function.parameters) {
    parameters += (parameters.empty() ? "" : " ") + name.text;
    if (fallback) parameters += "=" + text_of(*fallback, depth);
  }
  return fmt::format("(function ({}) {})", parameters, text_of(function.body, depth));
}

std::string_view keyword_of(Model::Kind kind) {
  switch (kind) {
    case Model::Kind::Qbd:
      return "qbd";
    case Model::Kind::Fluid:
      return "fluid";
    case Model::Kind::Arrivals:
      return "arrivals";
    case Model::Kind::Chain:
      return "chain";
  }
  unreachable();
}

std::string operators_of(const Expression& expression) {
  std::string operators;
  for (const Operator op : expression.operators)
    operators += fmt::format("{}{}", operators.empty() ? "" : ",", spelling(op));
  return operators;
}

std::string prefix_form(const std::string& head, const Expression& expression, int depth) {
  std::string text = "(" + head;
  for (std::size_t i = 0; i < expression.operands.size(); ++i) {
    text += ' ';
    if (i > 0 && i <= expression.labels.size() && !expression.labels[i - 1].text.empty()) {
      text += expression.labels[i - 1].text + "=";
    }
    text += text_of(expression.operands[i], depth);
  }
  return text + ")";
}

std::string text_of(const Expression& expression, int depth) {
  using Kind = Expression::Kind;
  const Value& value = expression.value;
  const auto form = [&](const std::string& head) { return prefix_form(head, expression, depth); };
  switch (expression.kind) {
    case Kind::Literal:
      return value.is(Value::Kind::Matrix) ? fmt::format("(numbers {} x {})", value.rows(), value.cols())
                                           : to_source(value);
    case Kind::Name:
      return expression.name;
    case Kind::All:
      return ":";
    case Kind::Function:
      return text_of(*expression.function, depth);
    case Kind::Model:
      return fmt::format("({}{})", keyword_of(expression.model->kind),
                         lines_of(expression.model->body, depth + 1));
    case Kind::Chain:
    case Kind::Comparison:
      return form(operators_of(expression));
    case Kind::Field:
      return form("field " + expression.labels[0].text);
    case Kind::Negate:
      return form("negate");
    case Kind::Not:
      return form("not");
    case Kind::Transpose:
      return form("transpose");
    case Kind::Range:
      return form("range");
    case Kind::Conditional:
      return form("if");
    case Kind::Call:
      return form("call");
    case Kind::Index:
      return form("index");
    case Kind::Matrix:
      return form("matrix");
    case Kind::Row:
      return form("row");
    case Kind::Comprehension:
      return form("comprehension");
  }
  unreachable();
}

std::string lines_of(const Query& query) {
  const auto clause = [](std::string_view word, const std::optional<Expression>& value) {
    return value ? line(1, fmt::format("{} {}", word, text_of(*value, 1))) : "";
  };
  return clause("model", query.model) + clause(query.random_level ? "level ~" : "level", query.level) +
         clause("phase", query.phase) + lines_of("from", query.start, 1) +
         clause(query.random_time ? "at ~" : "at", query.time) + lines_of("for", query.loops, 1) +
         clause("using", query.method) + clause("tolerance", query.tolerance) +
         lines_of("column", query.columns, 1);
}

}  // namespace

std::string to_text(const Statement& statement) {
  const std::string& name = statement.name.text;
  switch (statement.kind) {
    case Statement::Kind::Param:
      return fmt::format("param {} {}\n", name, text_of(statement.value, 0));
    case Statement::Kind::Let:
      return fmt::format("let {} {}\n", name, text_of(statement.value, 0));
    case Statement::Kind::ImportModule:
      return fmt::format("import {}\n", name);
    case Statement::Kind::ImportFile:
      return fmt::format("import {}\n", to_source(name));
    case Statement::Kind::Query:
      return fmt::format("query {}{}\n", name, lines_of(*statement.query));
    case Statement::Kind::Print:
      return fmt::format("print {}\n", text_of(statement.value, 0));
    case Statement::Kind::Broken:
      return {};
  }
  unreachable();
}

}  // namespace qmod::ast
