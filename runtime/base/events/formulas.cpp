#include "runtime/base/events/formulas.h"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "runtime/base/events/overflow.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod::events {
namespace {

using Kind = ir::Term::Kind;

Number no_value() { return std::nan(""); }
bool is_true(const Number& x) { return !isnan(x) && !x.is_zero(); }

// order_of() tells rounding by doubles, in which all huge numbers of one sign are the same.
int compare(const Number& a, const Number& b) {
  return is_huge(a) ? order_of(a / abs(a), b / abs(a)) : is_huge(b) ? -compare(b, a) : order_of(a, b);
}

Number entry_of(const Matrix<Number>& table, const Number& row, const Number& column) {
  const auto i = whole_value(row);
  const auto j = whole_value(column);
  if (!i || !j || *i < 1 || *j < 1 || *i > table.rows() || *j > table.cols()) return no_value();
  return table(static_cast<int>(i->to_double()) - 1, static_cast<int>(j->to_double()) - 1);
}

Number factorial(const Number& n) {
  constexpr int kLargestInDoubles = 170;
  const auto whole = whole_value(n);
  if (!whole || *whole < 0) return no_value();
  if (*whole > kLargestInDoubles) return exp(lgamma(*whole + 1));
  Number product = 1;
  for (int k = 2; k <= *whole; ++k) product *= k;
  return product;
}

Number at_working_precision(const ir::Term& term, const Number& a, const Number& b, const Number& c) {
  const auto unless_undefined = [&](const Number& result) {
    return isnan(a) || isnan(b) ? no_value() : result;
  };
  switch (term.kind) {
    case Kind::Constant:
      return term.constant;
    case Kind::Variable:
      break;
    case Kind::Add:
      return clean_sum(a, b);
    case Kind::Subtract:
      return clean_sum(a, -b);
    case Kind::Multiply:
      return a.is_zero() || b.is_zero() ? Number() : a * b;
    case Kind::Divide:
      return a / b;
    case Kind::Power:
      return unless_undefined(pow(a, b));
    case Kind::Min:
      return unless_undefined(std::min(a, b));
    case Kind::Max:
      return unless_undefined(std::max(a, b));
    case Kind::Less:
      return unless_undefined(compare(a, b) < 0);
    case Kind::AtMost:
      return unless_undefined(compare(a, b) <= 0);
    case Kind::Equal:
      return unless_undefined(compare(a, b) == 0);
    case Kind::And:
      return a.is_zero() || b.is_zero() ? 0 : unless_undefined(1);
    case Kind::Or:
      return is_true(a) || is_true(b) ? 1 : unless_undefined(0);
    case Kind::Entry:
      return entry_of(*term.table, a, b);
    case Kind::Choice:
      return isnan(a) ? no_value() : a.is_zero() ? c : b;
    case Kind::Floor:
      return whole_value(a).value_or(floor(a));
    case Kind::Exp:
      return exp(a);
    case Kind::Log:
      return log(a);
    case Kind::Sin:
    case Kind::Cos:
      // No digit of a huge angle is left beside the multiples of pi.
      return is_huge(a) ? no_value() : term.kind == Kind::Sin ? sin(a) : cos(a);
    case Kind::Factorial:
      return factorial(a);
  }
  unreachable();
}

// Whether a result in doubles may have overflowed or underflowed.
bool is_out_of_range(const ir::Term& term, const Number& a, const Number& b, const Number& result) {
  if (std::isnormal(result.to_double()) || working_bits() > kDoubleBits || result.is_big()) return false;
  const auto is_plain = [](const Number& x) { return isfinite(x) && !x.is_zero(); };
  const Kind kind = term.kind;
  if (kind == Kind::Exp || kind == Kind::Factorial) return is_plain(a);
  if (kind == Kind::Add || kind == Kind::Subtract) return isinf(result) && is_plain(a) && is_plain(b);
  return (kind == Kind::Multiply || kind == Kind::Divide || kind == Kind::Power) && is_plain(a) &&
         is_plain(b);
}

ir::Formula folded(ir::Term term) {
  std::array<Number, 3> values;
  for (std::size_t k = 0; k < term.operands.size(); ++k) {
    if (term.operands[k]->kind != Kind::Constant) return std::make_shared<const ir::Term>(std::move(term));
    values.at(k) = term.operands[k]->constant;
  }
  return constant(operate(term, values[0], values[1], values[2]));
}

ir::Formula by_phase(const ir::Vector& weights) {
  if (weights.size() == 1) return constant(weights[0]);
  return entry(std::make_shared<const Matrix<Number>>(1, static_cast<int>(weights.size()), weights),
               constant(1), variable(kPhaseOfQbd));
}

ir::Formula formula_of(const ir::Piece& piece) {
  const ir::Formula level = variable(kLevelOfQbd);
  ir::Formula result = by_phase(piece.coefficients.back());
  for (std::size_t power = piece.coefficients.size() - 1; power-- > 0;)
    result = apply(Kind::Add, {apply(Kind::Multiply, {result, level}), by_phase(piece.coefficients[power])});
  const auto only_if = [&](bool closed, const ir::Formula& lower, const ir::Formula& higher) {
    result = apply(Kind::Choice,
                   {apply(closed ? Kind::AtMost : Kind::Less, {lower, higher}), result, constant(0)});
  };
  if (isfinite(piece.low)) only_if(piece.low_closed, constant(piece.low), level);
  if (isfinite(piece.high)) only_if(piece.high_closed, level, constant(piece.high));
  return result;
}

}  // namespace

ir::Formula constant(const Number& value) {
  return std::make_shared<const ir::Term>(ir::Term{.constant = value});
}

ir::Formula variable(int index) {
  return std::make_shared<const ir::Term>(ir::Term{.kind = Kind::Variable, .variable = index});
}

ir::Formula apply(Kind kind, std::vector<ir::Formula> operands) {
  check(!operands.empty() && kind != Kind::Entry, "an operation has operands, and an entry has a table");
  return folded({kind, std::move(operands)});
}

ir::Formula entry(ir::Rates table, ir::Formula row, ir::Formula column) {
  return folded(
      {.kind = Kind::Entry, .operands = {std::move(row), std::move(column)}, .table = std::move(table)});
}

// Halving keeps the formula shallow, and a choice keeps its bounds as tight as those of the pieces.
ir::Formula formula_of(std::span<const ir::Piece> pieces) {
  if (pieces.empty()) return constant(0);
  if (pieces.size() == 1) return formula_of(pieces[0]);
  const std::size_t half = pieces.size() / 2;
  const ir::Formula is_below = apply(pieces[half].low_closed ? Kind::Less : Kind::AtMost,
                                     {variable(kLevelOfQbd), constant(pieces[half].low)});
  return apply(Kind::Choice, {is_below, formula_of(pieces.first(half)), formula_of(pieces.subspan(half))});
}

ir::Formula formula_of(const ir::StateFunction& function) {
  return function.formula ? function.formula : formula_of(function.pieces);
}

// A value beyond the range of doubles is held in MPFR, with as many bits as they have. So exp(n) / (1 +
// exp(n)) is 1 at n = 710, 60^n / factorial(n) is not 0 at n = 171, and rounding is the same as elsewhere.
Number operate(const ir::Term& term, const Number& a, const Number& b, const Number& c) {
  Number result = at_working_precision(term, a, b, c);
  if (!is_out_of_range(term, a, b, result)) return result;
  {
    const PrecisionScope with_wide_exponents(2 * kDoubleBits);
    result = at_working_precision(term, a, b, c);
  }
  return rounded(result);
}

Program::Program(std::vector<ir::Formula> formulas) : formulas_(std::move(formulas)) {
  std::unordered_map<const ir::Term*, int> known;
  const auto add = [&](const auto& self, const ir::Term* term) -> int {
    if (const auto found = known.find(term); found != known.end()) return found->second;
    Step step = {term};
    for (std::size_t k = 0; k < term->operands.size(); ++k)
      step.operands.at(k) = self(self, term->operands[k].get());
    if (term->kind == Kind::Constant || term->table) bits_ = std::max(bits_, term->bits);
    steps_.push_back(step);
    return known[term] = static_cast<int>(steps_.size()) - 1;
  };
  for (const ir::Formula& formula : formulas_) {
    check(formula != nullptr, "no formula is null");
    results_.push_back(add(add, formula.get()));
  }
}

std::vector<int> Program::variables() const {
  std::set<int> read;
  for (const Step& step : steps_) {
    if (step.term->kind == Kind::Variable) read.insert(step.term->variable);
  }
  return {read.begin(), read.end()};
}

ir::Vector Program::values(std::span<const Number> state) const {
  const PrecisionScope precision(bits_);
  ir::Vector all(steps_.size());
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    const auto& [term, from] = steps_[k];
    all[k] = term->kind == Kind::Variable ? state[term->variable]
                                          : operate(*term, all[from[0]], all[from[1]], all[from[2]]);
  }
  ir::Vector wanted;
  wanted.reserve(results_.size());
  for (const int step : results_) {
    // A caller who works in doubles gets them, unless the value is too large.
    const bool as_double = bits_ == kDoubleBits && !is_huge(all[step]);
    wanted.push_back(as_double ? Number(all[step].to_double()) : all[step]);
  }
  return wanted;
}

}  // namespace qmod::events
