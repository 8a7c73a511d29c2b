#include "compiler/values/formula_text.h"

#include <fmt/format.h>

#include "compiler/values/value.h"

namespace qmod {
namespace {

using Kind = ir::Term::Kind;

// How tightly an expression binds, as in the grammar.
enum class Rank { Choice, Or, And, Comparison, Sum, Product, Sign, Power, Primary };

Rank above(Rank rank) { return static_cast<Rank>(static_cast<int>(rank) + 1); }
bool is_constant(const ir::Formula& x) { return x->kind == Kind::Constant; }

class Writer {
 public:
  explicit Writer(std::span<const ir::Variable> variables) : variables_(variables) {}

  // In parentheses if it binds more loosely than `least`.
  std::string text(const ir::Formula& formula, Rank least = Rank::Choice) const {
    const auto [bare, rank] = written(*formula);
    return rank < least ? "(" + bare + ")" : bare;
  }

 private:
  struct Written {
    std::string text;
    Rank rank = Rank::Primary;
  };

  Written infix(const ir::Term& term, std::string_view sign, Rank rank) const {
    const std::string_view blank = rank == Rank::Power ? "" : " ";
    return {fmt::format("{1}{0}{2}{0}{3}", blank, text(term.operands[0], rank), sign,
                        text(term.operands[1], above(rank))),
            rank};
  }

  // A number goes on the right.
  Written comparison(const ir::Term& term, std::string_view sign, std::string_view mirrored) const {
    const int left = is_constant(term.operands[0]) ? 1 : 0;
    return {fmt::format("{} {} {}", text(term.operands[left], Rank::Sum), left == 0 ? sign : mirrored,
                        text(term.operands[1 - left], Rank::Sum)),
            Rank::Comparison};
  }

  Written call(const ir::Term& term, std::string_view name) const {
    return {fmt::format("{}({}{})", name, text(term.operands[0]),
                        term.operands.size() > 1 ? ", " + text(term.operands[1]) : "")};
  }

  Written written(const ir::Term& term) const {
    const std::vector<ir::Formula>& parts = term.operands;
    switch (term.kind) {
      case Kind::Constant:
        return {to_source(term.constant), term.constant < 0 ? Rank::Sign : Rank::Primary};
      case Kind::Variable:
        return {variables_[term.variable].name};
      case Kind::Add:
        return infix(term, "+", Rank::Sum);
      case Kind::Subtract:
        return infix(term, "-", Rank::Sum);
      case Kind::Multiply:
        return infix(term, "*", Rank::Product);
      case Kind::Divide:
        return infix(term, "/", Rank::Product);
      case Kind::Power:
        return infix(term, "^", Rank::Power);
      case Kind::Min:
        return call(term, "min");
      case Kind::Max:
        return call(term, "max");
      case Kind::Less:
        return comparison(term, "<", ">");
      case Kind::AtMost:
        return comparison(term, "<=", ">=");
      case Kind::Equal:
        if (parts[0]->kind == Kind::Equal && is_constant(parts[1]) && parts[1]->constant.is_zero())
          return comparison(*parts[0], "!=", "!=");
        return comparison(term, "==", "==");
      case Kind::And:
        return infix(term, "and", Rank::And);
      case Kind::Or:
        return infix(term, "or", Rank::Or);
      case Kind::Entry: {
        const bool is_row = term.table->rows() == 1 && is_constant(parts[0]) && parts[0]->constant == 1;
        return {fmt::format("{}[{}{}]", to_source(*term.table), is_row ? "" : text(parts[0]) + ", ",
                            text(parts[1]))};
      }
      case Kind::Choice:
        return {fmt::format("if {} then {} else {}", text(parts[0], Rank::Or), text(parts[1], Rank::Or),
                            text(parts[2])),
                Rank::Choice};
      case Kind::Floor:
        return call(term, "floor");
      case Kind::Exp:
        return call(term, "exp");
      case Kind::Log:
        return call(term, "log");
      case Kind::Sin:
        return call(term, "sin");
      case Kind::Cos:
        return call(term, "cos");
      case Kind::Factorial:
        return call(term, "factorial");
    }
    unreachable();
  }

  std::span<const ir::Variable> variables_;
};

}  // namespace

std::string formula_text(const ir::Formula& formula, std::span<const ir::Variable> variables) {
  return Writer(variables).text(formula);
}

}  // namespace qmod
