#include "runtime/base/events/bounds.h"

#include <algorithm>

#include "runtime/base/linalg/rounding.h"

namespace qmod::events {
namespace {

using Kind = ir::Term::Kind;

bool is_point(const Range& x) { return x.low == x.high; }
bool holds_zero(const Range& x) { return x.low <= 0 && x.high >= 0; }
bool is_zero(const Range& x) { return x.low.is_zero() && x.high.is_zero(); }
Range hull(const Range& a, const Range& b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }
Range truth(bool surely, bool possibly) { return {surely ? 1 : 0, possibly ? 1 : 0}; }

// For an operation that is monotone in each operand.
Range at_corners(const ir::Term& term, const Range& a, const Range& b) {
  Range result = {kInfinity, -kInfinity};
  for (const Number* x : {&a.low, &a.high}) {
    for (const Number* y : {&b.low, &b.high}) {
      // inf - inf and inf / inf lie between what the other corners give.
      const Number value = operate(term, *x, *y, 0);
      if (!isnan(value)) result = hull(result, {value, value});
    }
  }
  return result.low <= result.high ? result : Range();
}

Range quotient(const ir::Term& term, const Range& a, const Range& b) {
  if (!holds_zero(b)) return at_corners(term, a, b);
  if (b.low.is_zero() && (a.low >= 0 || a.high <= 0))
    return a.low >= 0 ? Range{0, kInfinity} : Range{-kInfinity, 0};
  return {};
}

Range power(const ir::Term& term, const Range& base, const Range& exponent) {
  if (base.low >= 0) return at_corners(term, base, exponent);
  const Range size = {holds_zero(base) ? Number() : -base.high, std::max(-base.low, base.high)};
  Range of_size = at_corners(term, size, exponent);
  if (is_point(exponent) && whole_value(exponent.low / 2)) return of_size;
  if (is_point(exponent) && exponent.low > 0 && whole_value(exponent.low))
    return at_corners(term, base, exponent);
  return {-of_size.high, of_size.high};
}

Range entries(const Matrix<Number>& table, const Range& rows, const Range& columns) {
  const auto first = [](const Range& x, int size) {
    return static_cast<int>(std::clamp(std::ceil(x.low.to_double() - 0.5), 1.0, size + 1.0));
  };
  const auto last = [](const Range& x, int size) {
    return static_cast<int>(std::clamp(std::floor(x.high.to_double() + 0.5), 0.0, 1.0 * size));
  };
  Range result = {kInfinity, -kInfinity};
  const int right = last(columns, table.cols());
  for (int i = first(rows, table.rows()); i <= last(rows, table.rows()); ++i) {
    for (int j = first(columns, table.cols()); j <= right; ++j)
      result = hull(result, {table(i - 1, j - 1), table(i - 1, j - 1)});
  }
  return result.low <= result.high ? result : Range();
}

// For a comparison that holds the more, the less a and the greater b is.
Range comparison(const ir::Term& term, const Range& a, const Range& b) {
  return {operate(term, a.high, b.low, 0), operate(term, a.low, b.high, 0)};
}

Range above_zero(const Range& x) { return {std::max(x.low, Number()), std::max(x.high, Number())}; }

bool is_whole(const ir::Formula& x, int depth) {
  if (x->kind == Kind::Constant) return x->constant == floor(x->constant);
  if (x->kind == Kind::Variable) return true;
  return (x->kind == Kind::Add || x->kind == Kind::Subtract || x->kind == Kind::Multiply) && depth > 0 &&
         is_whole(x->operands[0], depth - 1) && is_whole(x->operands[1], depth - 1);
}

// The m of mod(x, m), which is written x - m floor(x / m), for whole numbers and m > 0. Bounding its two
// terms apart would leave it unbounded.
std::optional<Number> modulus_of(const ir::Term& term) {
  constexpr int kDeepest = 4;  // shared parts could otherwise be walked very many times
  if (term.kind != Kind::Subtract || term.operands[1]->kind != Kind::Multiply) return std::nullopt;
  const ir::Formula& x = term.operands[0];
  const ir::Formula& m = term.operands[1]->operands[0];
  const ir::Formula& count = term.operands[1]->operands[1];
  if (count->kind != Kind::Floor || count->operands[0]->kind != Kind::Divide) return std::nullopt;
  const std::vector<ir::Formula>& ratio = count->operands[0]->operands;
  const bool is_remainder = ratio[0] == x && m->constant > 0 && ratio[1]->constant == m->constant;
  return is_remainder && is_whole(m, 0) && is_whole(x, kDeepest) ? std::optional(m->constant) : std::nullopt;
}

Range bound(const ir::Term& term, const Range& a, const Range& b, const Range& c) {
  if (const std::optional<Number> modulus = modulus_of(term); modulus && !is_point(a))
    return {0, *modulus - 1};
  switch (term.kind) {
    case Kind::Constant:
      return isnan(term.constant) ? Range() : Range{term.constant, term.constant};
    case Kind::Variable:
      break;
    case Kind::Add:
    case Kind::Subtract:
    case Kind::Multiply:
    case Kind::Min:
    case Kind::Max:
      return at_corners(term, a, b);
    case Kind::Divide:
      return quotient(term, a, b);
    case Kind::Power:
      return power(term, a, b);
    case Kind::Less:
    case Kind::AtMost:
      return comparison(term, a, b);
    case Kind::Equal: {
      const bool overlap = order_of(a.low, b.high) <= 0 && order_of(b.low, a.high) <= 0;
      return is_point(a) && is_point(b) ? at_corners(term, a, b) : truth(false, overlap);
    }
    case Kind::And:
      return truth(!holds_zero(a) && !holds_zero(b), !is_zero(a) && !is_zero(b));
    case Kind::Or:
      return truth(!holds_zero(a) || !holds_zero(b), !is_zero(a) || !is_zero(b));
    case Kind::Entry:
      return entries(*term.table, a, b);
    case Kind::Choice:
      return is_zero(a) ? c : holds_zero(a) ? hull(b, c) : b;
    case Kind::Floor:
    case Kind::Exp:
      return at_corners(term, a, a);
    case Kind::Log:
      return at_corners(term, above_zero(a), a);
    case Kind::Sin:
    case Kind::Cos:
      return is_point(a) ? at_corners(term, a, a) : Range{-1, 1};
    case Kind::Factorial: {
      const Range whole = above_zero({floor(a.low), ceil(a.high)});
      return {operate(term, whole.low, 0, 0),
              isinf(whole.high) ? whole.high : operate(term, whole.high, 0, 0)};
    }
  }
  unreachable();
}

}  // namespace

Box box_of(std::span<const ir::Variable> variables) {
  Box box;
  for (const ir::Variable& one : variables) box.push_back({one.low, one.high});
  return box;
}

std::vector<Range> bounds(const Program& program, std::span<const Range> box) {
  std::vector<Range> all(program.steps().size());
  for (std::size_t k = 0; k < all.size(); ++k) {
    const auto& [term, from] = program.steps()[k];
    all[k] = term->kind == Kind::Variable ? box[term->variable]
                                          : bound(*term, all[from[0]], all[from[1]], all[from[2]]);
    if (!(all[k].low <= all[k].high)) all[k] = {};
  }
  std::vector<Range> wanted;
  for (const int step : program.results()) wanted.push_back(all[step]);
  return wanted;
}

Range bounds(const ir::Formula& formula, std::span<const Range> box) {
  return bounds(Program({formula}), box)[0];
}

}  // namespace qmod::events
