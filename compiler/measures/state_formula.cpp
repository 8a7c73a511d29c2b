#include "compiler/measures/state_formula.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "compiler/values/budget.h"
#include "runtime/base/events/formulas.h"

namespace qmod {
namespace {

using Kind = ir::Term::Kind;
using Part = const StateFormula&;
using Parts = std::initializer_list<std::reference_wrapper<const StateFormula>>;

// A term stays in memory, so its price keeps all those of one statement within some 200 MB.
constexpr double kStepsPerTerm = 40;

bool is_bit(const Number& x) { return x.is_zero() || x == 1 || isnan(x); }
bool is_number(Part x, int value) {
  return x.formula->kind == Kind::Constant && x.formula->constant == value;
}
StateFormula number(double value) { return {value}; }

StateFormula made_of(ir::Formula formula, Parts parts, bool is_condition) {
  spend(kStepsPerTerm);
  StateFormula result = *parts.begin();
  result.formula = std::move(formula);
  result.is_condition = is_condition;
  result.size = 1;
  for (Part part : parts) {
    if (!result.variables) result.variables = part.variables;
    require_variables(part, result.variables.get());
    result.size += part.size;
    result.depth = std::max(result.depth, part.depth + 1);
  }
  if (result.size > limits::kMeasureSize || result.depth > limits::kMeasureDepth) {
    fail("limit-formula-size", {},
         fmt::format("this function of the state passes the limit of {} operations, nested at most {} deep",
                     limits::kMeasureSize, limits::kMeasureDepth),
         "put its values in a vector, and index that by a variable");
  }
  return result;
}

StateFormula term(Kind kind, Parts parts, bool is_condition = false) {
  std::vector<ir::Formula> operands;
  for (Part part : parts) operands.push_back(part.formula);
  return made_of(events::apply(kind, std::move(operands)), parts, is_condition);
}

StateFormula unary(Kind kind, Part x) { return term(kind, {x}); }
StateFormula test(Kind kind, Part a, Part b) { return term(kind, {a, b}, true); }
StateFormula operator+(Part a, Part b) { return term(Kind::Add, {a, b}); }
StateFormula operator-(Part a, Part b) {
  return term(Kind::Subtract, {a, b}, is_number(a, 1) && b.is_condition);
}
StateFormula operator*(Part a, Part b) {
  return term(Kind::Multiply, {a, b}, a.is_condition && b.is_condition);
}
StateFormula operator/(Part a, Part b) { return term(Kind::Divide, {a, b}); }
StateFormula operator-(Part x) { return number(0) - x; }

StateFormula formula_of(const Polynomial& polynomial, Part level, Part phase) {
  StateFormula result;
  for (int power = polynomial.degree(); power >= 0; --power) {
    const auto row = polynomial.terms.view().row_range(power, 1);
    const StateFormula factor =
        std::count(row.data, row.data + row.cols, row(0, 0)) == row.cols
            ? StateFormula(row(0, 0))
            : formula_entry(std::make_shared<const Matrix<Number>>(row), number(1), phase);
    if (!is_number(result, 0)) result = is_number(result, 1) ? level : result * level;
    if (!is_number(factor, 0)) result = is_number(result, 0) ? factor : result + factor;
  }
  return result;
}

// Of the cells from `first` to `last`. Halving keeps the formula shallow.
StateFormula formula_of(const Piecewise& function, std::size_t first, std::size_t last, Part level,
                        Part phase) {
  const auto cells = std::span(function.cells).subspan(first, last + 1 - first);
  if (std::ranges::count(cells, cells[0]) == std::ssize(cells)) return formula_of(cells[0], level, phase);
  const std::size_t middle = (first + last) / 2;
  const StateFormula is_below =
      test(middle % 2 == 0 ? Kind::Less : Kind::AtMost, level, function.cuts[middle / 2]);
  return formula_choice(is_below, formula_of(function, first, middle, level, phase),
                        formula_of(function, middle + 1, last, level, phase));
}

// The option that `index` picks, where the first of them has the number `first`.
StateFormula picked(std::span<const StateFormula> options, Part index, int first) {
  if (options.size() == 1)
    return formula_choice(test(Kind::Equal, index, number(first)), options[0], number(std::nan("")));
  const int half = static_cast<int>(options.size() / 2);
  return formula_choice(test(Kind::Less, index, number(first + half)),
                        picked(options.first(half), index, first),
                        picked(options.subspan(half), index, first + half));
}

}  // namespace

StateFormula::StateFormula(const Number& value)
    : formula(events::constant(value)), is_condition(is_bit(value)) {}

StateFormula::StateFormula(std::shared_ptr<const Variables> among, int index, bool is_whole)
    : formula(events::variable(index)),
      variables(std::move(among)),
      is_condition(is_whole && (*variables)[index].low >= 0 && (*variables)[index].high <= 1) {}

const std::shared_ptr<const Variables>& variables_of_qbd() {
  static const auto kVariables =
      std::make_shared<const Variables>(Variables{{"level", -kInfinity, kInfinity}, {"phase", 1, kInfinity}});
  return kVariables;
}

StateFormula formula_of_qbd(const Piecewise& function) {
  StateFormula result =
      formula_of(function, 0, function.cells.size() - 1, {variables_of_qbd(), events::kLevelOfQbd, true},
                 {variables_of_qbd(), events::kPhaseOfQbd, true});
  result.is_condition = function.is_event();
  return result;
}

StateFormula formula_operation(Operator op, Part a, Part b) {
  switch (op) {
    case Operator::Add:
      return a + b;
    case Operator::Subtract:
      return a - b;
    case Operator::Multiply:
    case Operator::EntryMultiply:
      return a * b;
    case Operator::Divide:
    case Operator::EntryDivide:
      return a / b;
    case Operator::Power:
    case Operator::EntryPower:
      return term(Kind::Power, {a, b});
    case Operator::Min:
    case Operator::Max:
      return term(op == Operator::Min ? Kind::Min : Kind::Max, {a, b}, a.is_condition && b.is_condition);
    case Operator::And:
      return test(Kind::And, a, b);
    case Operator::Or:
      return test(Kind::Or, a, b);
    case Operator::In:
    case Operator::NotIn:
      break;  // their right side is a set
    case Operator::Less:
      return test(Kind::Less, a, b);
    case Operator::AtMost:
      return test(Kind::AtMost, a, b);
    case Operator::Greater:
      return test(Kind::Less, b, a);
    case Operator::AtLeast:
      return test(Kind::AtMost, b, a);
    case Operator::Equal:
      return test(Kind::Equal, a, b);
    case Operator::Unequal:
      return test(Kind::Equal, test(Kind::Equal, a, b), number(0));
  }
  unreachable();
}

StateFormula formula_choice(Part condition, Part chosen, Part otherwise) {
  return term(Kind::Choice, {condition, chosen, otherwise}, chosen.is_condition && otherwise.is_condition);
}

StateFormula formula_membership(Part x, std::span<const Number> set) {
  constexpr std::size_t kShortestRun = 5;  // the test for a run a:b has as many terms as five equalities
  if (set.size() <= 1) return set.empty() ? number(0) : test(Kind::Equal, x, set[0]);
  spend(kStepsPerTest * std::ssize(set));
  const auto leaves_gap = [](const Number& a, const Number& b) { return a != floor(a) || b != a + 1; };
  if (set.size() >= kShortestRun && std::ranges::adjacent_find(set, leaves_gap) == set.end()) {
    const StateFormula is_inside =
        test(Kind::And, test(Kind::AtMost, set.front(), x), test(Kind::AtMost, x, set.back()));
    return test(Kind::And, is_inside, test(Kind::Equal, unary(Kind::Floor, x), x));
  }
  const std::size_t half = set.size() / 2;
  return test(Kind::Or, formula_membership(x, set.first(half)), formula_membership(x, set.subspan(half)));
}

StateFormula formula_entry(const ir::Rates& table, Part row, Part column) {
  spend(kStepsPerTest * std::ssize(table->entries()));
  return made_of(events::entry(table, row.formula, column.formula), {row, column},
                 std::ranges::all_of(table->entries(), is_bit));
}

StateFormula formula_entry(const Matrix<StateFormula>& table, Part row, Part column) {
  std::vector<StateFormula> rows;
  rows.reserve(table.rows());
  for (int i = 0; i < table.rows(); ++i) {
    const std::span<const StateFormula> cells(table.view().row(i), table.cols());
    rows.push_back(cells.size() == 1 && is_number(column, 1) ? cells[0] : picked(cells, column, 1));
  }
  return rows.size() == 1 && is_number(row, 1) ? rows[0] : picked(rows, row, 1);
}

StateFormula formula_function(std::string_view name, Part x) {
  static constexpr std::pair<std::string_view, Kind> kOwnTerms[] = {
      {"exp", Kind::Exp}, {"log", Kind::Log},     {"sin", Kind::Sin},
      {"cos", Kind::Cos}, {"floor", Kind::Floor}, {"factorial", Kind::Factorial}};
  for (const auto& [own, kind] : kOwnTerms) {
    if (name == own) return unary(kind, x);
  }
  const StateFormula half = number(0.5);
  if (name == "sqrt") return term(Kind::Power, {x, half});
  if (name == "tan") return unary(Kind::Sin, x) / unary(Kind::Cos, x);
  if (name == "sinh") return half * (unary(Kind::Exp, x) - unary(Kind::Exp, -x));
  if (name == "cosh") return half * (unary(Kind::Exp, x) + unary(Kind::Exp, -x));
  if (name == "tanh") return number(1) - number(2) / (unary(Kind::Exp, number(2) * x) + number(1));
  if (name == "ceil") return -unary(Kind::Floor, -x);
  if (name == "round") {
    return formula_choice(test(Kind::Less, x, number(0)), -unary(Kind::Floor, half - x),
                          unary(Kind::Floor, x + half));
  }
  check(name == "real" || name == "imag", "each built-in function of one number has a formula");
  return name == "real" ? x : number(0);
}

bool same_formula(const ir::Formula& a, const ir::Formula& b) {
  if (a == b || !a || !b) return a == b;
  spend(1);
  return a->kind == b->kind && a->variable == b->variable && a->constant == b->constant &&
         (a->table == b->table || *a->table == *b->table) &&
         std::ranges::equal(a->operands, b->operands, same_formula);
}

void require_variables(Part function, const Variables* variables) {
  if (!function.variables || function.variables.get() == variables) return;
  fail("foreign-variable", {}, "this uses the variables of another model",
       "the arguments of a model are numbers, and cannot depend on a state");
}

}  // namespace qmod
