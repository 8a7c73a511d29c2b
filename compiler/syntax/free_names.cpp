#include <unordered_map>

#include "compiler/syntax/ast.h"

namespace qmod::ast {
namespace {

class Finder {
 public:
  explicit Finder(std::string_view quoting) : quoting_(quoting) {}

  std::vector<const Expression*> found;

  void visit(const Expression& expression) {
    const std::size_t outer = bound_.size();
    switch (expression.kind) {
      case Expression::Kind::Name:
        if (bindings_[expression.name] == 0) found.push_back(&expression);
        break;
      case Expression::Kind::Index:
        visit(expression.operands[0]);
        bind("end");
        for (std::size_t i = 1; i < expression.operands.size(); ++i) visit(expression.operands[i]);
        break;
      case Expression::Kind::Comprehension:
        for (std::size_t i = 0; i < expression.labels.size(); ++i) {
          visit(expression.operands[i + 1]);
          bind(expression.labels[i].text);
        }
        visit(expression.operands[0]);
        break;
      case Expression::Kind::Function:
        bind(expression.function->name);
        for (const Function::Parameter& parameter : expression.function->parameters) {
          if (parameter.fallback) visit(*parameter.fallback);
          bind(parameter.name.text);
        }
        visit(expression.function->body);
        break;
      case Expression::Kind::Model:
        visit(expression.model->body);
        break;
      case Expression::Kind::Call:
        if (quotes_name(expression)) break;
        [[fallthrough]];
      case Expression::Kind::Literal:
      case Expression::Kind::Chain:
      case Expression::Kind::Comparison:
      case Expression::Kind::Negate:
      case Expression::Kind::Not:
      case Expression::Kind::Transpose:
      case Expression::Kind::Range:
      case Expression::Kind::Conditional:
      case Expression::Kind::All:
      case Expression::Kind::Field:
      case Expression::Kind::Matrix:
      case Expression::Kind::Row:
        for (const Expression& operand : expression.operands) visit(operand);
    }
    unbind_to(outer);
  }

 private:
  bool quotes_name(const Expression& call) const {
    const std::vector<Expression>& parts = call.operands;
    return parts.size() == 2 && !quoting_.empty() && parts[0].name == quoting_ &&
           parts[1].kind == Expression::Kind::Name;
  }

  void visit(const std::vector<Item>& body) {
    const std::size_t outer = bound_.size();
    for (const Item& item : body) {
      const std::size_t before = bound_.size();
      for (const Expression& operand : item.operands) visit(operand);
      for (const Binding& binding : item.bindings) {
        visit(binding.value);
        if (item.kind == Item::Kind::Let || item.kind == Item::Kind::For) bind(binding.name.text);
      }
      for (const Update& update : item.updates) visit(update.value);
      visit(item.body);
      visit(item.otherwise);
      if (item.kind != Item::Kind::Let) unbind_to(before);
      for (const Item* named : named_items({&item, 1})) {
        if (named->declares_variable()) bind(named->name.text);
      }
    }
    unbind_to(outer);
  }

  void bind(std::string_view name) {
    bound_.push_back(name);
    ++bindings_[name];
  }

  void unbind_to(std::size_t count) {
    for (; bound_.size() > count; bound_.pop_back()) --bindings_[bound_.back()];
  }

  std::string_view quoting_;
  std::vector<std::string_view> bound_;
  std::unordered_map<std::string_view, int> bindings_;  // how often each name is in `bound_`
};

void add_named(std::span<const Item> items, std::vector<const Item*>& named) {
  for (const Item& item : items) {
    if (!item.name.text.empty()) named.push_back(&item);
    add_named(item.body, named);
    add_named(item.otherwise, named);
  }
}

}  // namespace

std::vector<const Item*> named_items(std::span<const Item> items) {
  std::vector<const Item*> named;
  add_named(items, named);
  return named;
}

std::vector<const Expression*> free_names(const Expression& expression, std::string_view quoting) {
  Finder finder(quoting);
  finder.visit(expression);
  return std::move(finder.found);
}

}  // namespace qmod::ast
