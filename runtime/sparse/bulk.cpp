#include "runtime/sparse/bulk.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "runtime/base/linalg/rounding.h"

namespace qmod::sparse {
namespace {

using Kind = ir::Term::Kind;

// A value, and a bound on its error. A bound that is infinite or NaN marks a value in doubt.
struct Bounded {
  double value = 0;
  double error = 0;
};

constexpr Bounded kInDoubt = {0, kInfinity};
constexpr double kLargestExactWhole = 9e15;

bool is_whole(double x) {
  return std::abs(x) < kLargestExactWhole && x == static_cast<double>(static_cast<std::int64_t>(x));
}
bool is_zero(Bounded x) { return x.value == 0 && x.error == 0; }
bool is_not_zero(Bounded x) { return std::abs(x.value) > x.error; }
// The second term stands for underflow.
double rounding_of(double x) { return DBL_EPSILON / 2 * std::abs(x) + DBL_MIN; }

Bounded rounded_once(const Number& x) {
  const double value = x.to_double();
  if (std::isnan(value)) return kInDoubt;
  return {value, x == Number(value) ? 0 : rounding_of(value)};
}

// Knuth's two-sum gives the rounding error itself, so whole numbers stay exact.
Bounded sum(Bounded a, Bounded b) {
  const double value = a.value + b.value;
  const double part = value - a.value;
  return {value, a.error + b.error + std::abs((a.value - (value - part)) + (b.value - part))};
}

Bounded product(Bounded a, Bounded b) {
  if (is_zero(a) || is_zero(b)) return {};
  const double value = a.value * b.value;
  const bool is_exact = is_whole(a.value) && is_whole(b.value) && std::abs(value) < kLargestExactWhole;
  return {value, a.error * (std::abs(b.value) + b.error) + b.error * std::abs(a.value) +
                     (is_exact ? 0 : rounding_of(value))};
}

Bounded quotient(Bounded a, Bounded b) {
  if (!is_not_zero(b)) return kInDoubt;
  if (is_zero(a)) return {};
  const double value = a.value / b.value;
  const bool is_exact =
      is_whole(value) && is_whole(b.value) && is_whole(a.value) && value * b.value == a.value;
  return {value, (a.error + std::abs(value) * b.error) / (std::abs(b.value) - b.error) +
                     (is_exact ? 0 : rounding_of(value))};
}

Bounded power(Bounded a, Bounded b) {
  if (is_zero(a) && b.value > b.error) return {};
  if (!is_not_zero(a) || (a.value < 0 && b.error != 0)) return kInDoubt;
  const double value = std::pow(a.value, b.value);
  if (a.error + b.error == 0 && is_whole(a.value) && is_whole(b.value) && b.value >= 0 && is_whole(value))
    return {value, 0};
  const double relative = std::abs(b.value / a.value) * a.error +
                          (b.error == 0 ? 0 : std::abs(std::log(std::abs(a.value))) * b.error);
  return {value, relative * std::abs(value) + 2 * rounding_of(value)};
}

Bounded either(Bounded a, Bounded b, bool takes_first) {
  if (std::isnan(a.error + b.error)) return kInDoubt;
  const bool is_clear = std::abs(a.value - b.value) > a.error + b.error;
  const Bounded taken = takes_first ? a : b;
  return is_clear ? taken : Bounded{taken.value, std::max(a.error, b.error)};
}

// The language takes numbers that are this near as equal, which only the exact evaluation knows.
Bounded comparison(Bounded a, Bounded b, bool holds) {
  const double errors = a.error + b.error;
  const double margin = errors + 2 * kEqualWithin * std::min(std::abs(a.value), std::abs(b.value));
  const bool is_clear = std::abs(a.value - b.value) > margin || (errors == 0 && a.value == b.value);
  return is_clear ? Bounded{holds ? 1.0 : 0.0, 0} : kInDoubt;
}

Bounded floor_of(Bounded a) {
  const double value = std::floor(a.value);
  const double margin = a.error + 2 * kSameLevelWithin * std::abs(a.value);
  const bool is_clear =
      a.value == value ? a.error == 0 : std::min(a.value - value, value + 1 - a.value) > margin;
  return is_clear ? Bounded{value, 0} : kInDoubt;
}

Bounded entry_of(const Matrix<Number>& table, Bounded row, Bounded column) {
  const auto fits = [](Bounded index, int size) {
    return index.error == 0 && is_whole(index.value) && index.value >= 1 && index.value <= size;
  };
  if (!fits(row, table.rows()) || !fits(column, table.cols())) return kInDoubt;
  const Number& entry = table(static_cast<int>(row.value) - 1, static_cast<int>(column.value) - 1);
  const double value = entry.to_double();
  return {value, is_whole(value) && entry == Number(value) ? 0 : rounding_of(value)};
}

// A function's value, with the error that its slope passes on.
Bounded smooth(double value, double slope, Bounded a) {
  return {value, std::abs(slope) * a.error + 2 * rounding_of(value)};
}

// Calls `each` with the function that this term applies to its operands.
template <class Each>
void with_operation(const ir::Term& term, Each each) {
  using B = Bounded;
  switch (term.kind) {
    case Kind::Constant:
    case Kind::Variable:
      return;
    case Kind::Add:
      return each([](B a, B b, B) { return sum(a, b); });
    case Kind::Subtract:
      return each([](B a, B b, B) { return sum(a, {-b.value, b.error}); });
    case Kind::Multiply:
      return each([](B a, B b, B) { return product(a, b); });
    case Kind::Divide:
      return each([](B a, B b, B) { return quotient(a, b); });
    case Kind::Power:
      return each([](B a, B b, B) { return power(a, b); });
    case Kind::Min:
      return each([](B a, B b, B) { return either(a, b, a.value < b.value); });
    case Kind::Max:
      return each([](B a, B b, B) { return either(a, b, a.value > b.value); });
    case Kind::Less:
      return each([](B a, B b, B) { return comparison(a, b, a.value < b.value); });
    case Kind::AtMost:
      return each([](B a, B b, B) { return comparison(a, b, a.value <= b.value); });
    case Kind::Equal:
      return each([](B a, B b, B) { return comparison(a, b, a.value == b.value); });
    case Kind::And:
      return each([](B a, B b, B) {
        return is_zero(a) || is_zero(b) ? B() : is_not_zero(a) && is_not_zero(b) ? B{1, 0} : kInDoubt;
      });
    case Kind::Or:
      return each([](B a, B b, B) {
        return is_not_zero(a) || is_not_zero(b) ? B{1, 0} : is_zero(a) && is_zero(b) ? B() : kInDoubt;
      });
    case Kind::Entry:
      return each([&](B a, B b, B) { return entry_of(*term.table, a, b); });
    case Kind::Choice:
      return each([](B a, B b, B c) { return is_zero(a) ? c : is_not_zero(a) ? b : kInDoubt; });
    case Kind::Floor:
      return each([](B a, B, B) { return floor_of(a); });
    case Kind::Exp:
      return each([](B a, B, B) { return smooth(std::exp(a.value), std::exp(a.value), a); });
    case Kind::Log:
      return each([](B a, B, B) { return smooth(std::log(a.value), 1 / a.value, a); });
    case Kind::Sin:
      return each([](B a, B, B) { return smooth(std::sin(a.value), 1, a); });
    case Kind::Cos:
      return each([](B a, B, B) { return smooth(std::cos(a.value), 1, a); });
    case Kind::Factorial:
      return each([](B, B, B) { return kInDoubt; });
  }
  unreachable();
}

// A short program's block stays in the first-level cache, and a long one's takes little memory.
int lanes_for(std::size_t steps) {
  constexpr std::size_t kEntries = 1 << 16;
  return static_cast<int>(std::clamp<std::size_t>(kEntries / (steps + 1), 1, 64));
}

}  // namespace

BulkProgram::BulkProgram(const std::vector<ir::Formula>& formulas)
    : formulas_(formulas),
      program_(formulas),
      lanes_(lanes_for(program_.steps().size())),
      values_(program_.steps().size() * lanes_),
      errors_(values_.size()),
      exact_(formulas.size()) {
  for (std::size_t k = 0; k < program_.steps().size(); ++k) {
    const Bounded constant = rounded_once(program_.steps()[k].term->constant);
    std::fill_n(&values_[k * lanes_], lanes_, constant.value);
    std::fill_n(&errors_[k * lanes_], lanes_, constant.error);
  }
}

void BulkProgram::run_block(States states, int first, int count) {
  for (std::size_t k = 0; k < program_.steps().size(); ++k) {
    const events::Program::Step& step = program_.steps()[k];
    double* values = &values_[k * lanes_];
    double* errors = &errors_[k * lanes_];
    if (step.term->kind == Kind::Variable) {
      for (int lane = 0; lane < count; ++lane) values[lane] = states[first + lane][step.term->variable];
    }
    with_operation(*step.term, [&](auto operation) {
      const auto operand = [&](int which, int lane) {
        const std::size_t at = step.operands[which] * lanes_ + lane;
        return Bounded{values_[at], errors_[at]};
      };
      for (int lane = 0; lane < count; ++lane) {
        const Bounded result = operation(operand(0, lane), operand(1, lane), operand(2, lane));
        values[lane] = result.value;
        errors[lane] = result.error;
      }
    });
  }
}

void BulkProgram::evaluate(States states, std::vector<double>& values) {
  const int size = states.size();
  values.resize(formulas_.size() * size);
  for (int first = 0; first < size; first += lanes_) {
    const int count = std::min(lanes_, size - first);
    run_block(states, first, count);
    for (int f = 0; f < std::ssize(formulas_); ++f) {
      const std::size_t from = program_.results()[f] * lanes_;
      double* to = &values[static_cast<std::size_t>(f) * size + first];
      for (int lane = 0; lane < count; ++lane) {
        const double value = values_[from + lane];
        const bool is_good =
            std::isfinite(value) && errors_[from + lane] <= kValueRoundings * DBL_EPSILON * std::abs(value);
        to[lane] = is_good ? value : remembered_value(f, states[first + lane]);
      }
    }
  }
}

BulkProgram::Exact& BulkProgram::exact(int formula) {
  std::optional<Exact>& found = exact_[formula];
  if (found) return *found;
  events::Program program({formulas_[formula]});
  std::vector<int> variables = program.variables();
  return found.emplace(Exact{std::move(program), std::move(variables), {}});
}

Number BulkProgram::exact_value(int formula, std::span<const double> state) {
  return rounded(exact(formula).program.values(as_numbers(state))[0]);
}

double BulkProgram::remembered_value(int formula, std::span<const double> state) {
  constexpr std::size_t kMostRemembered = 1 << 17;  // about 14 MB
  Exact& one = exact(formula);
  std::vector<double> read;
  read.reserve(one.variables.size());
  for (const int variable : one.variables) read.push_back(state[variable]);
  if (const auto found = one.known.find(read); found != one.known.end()) return found->second;
  const Number exactly = exact_value(formula, state);
  const bool underflows = exactly.to_double() == 0 && !exactly.is_zero();
  const double value = underflows ? (exactly > 0 ? DBL_TRUE_MIN : -DBL_TRUE_MIN) : exactly.to_double();
  if (one.known.size() < kMostRemembered) one.known.emplace(std::move(read), value);
  return value;
}

double BulkProgram::seconds() const {
  constexpr double kStepInDoubles = 1.5e-9;
  constexpr double kStepInMpfr = 1.5e-7;
  return (working_bits() == kDoubleBits ? kStepInDoubles : kStepInMpfr) * program_.steps().size();
}

}  // namespace qmod::sparse
