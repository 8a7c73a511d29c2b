#include "runtime/regimes/expansion.h"

#include <algorithm>
#include <array>

#include "runtime/base/linalg/rounding.h"

namespace qmod::regimes {
namespace {

using Kind = ir::Term::Kind;

// Each power is a column of rewards in every solve, and high powers cancel badly.
constexpr std::size_t kHighestDegree = 8;

std::span<const Number> polynomial(const Expansion& x) {
  return x.is_constant() ? std::span<const Number>(&x.value, 1) : x.coefficients;
}

bool is_zero(const Expansion& x) { return x.is_constant() && x.value.is_zero(); }

ir::Vector trimmed(ir::Vector coefficients) {
  while (!coefficients.empty() && coefficients.back().is_zero()) coefficients.pop_back();
  if (coefficients.size() == 1) coefficients.clear();
  return coefficients;
}

ir::Vector sum(std::span<const Number> a, std::span<const Number> b, bool subtracts) {
  ir::Vector result(std::max(a.size(), b.size()));
  std::ranges::copy(a, result.begin());
  for (std::size_t j = 0; j < b.size(); ++j) result[j] = clean_sum(result[j], subtracts ? -b[j] : b[j]);
  return trimmed(std::move(result));
}

ir::Vector product(std::span<const Number> a, std::span<const Number> b) {
  ir::Vector result(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) result[i + j] = clean_sum(result[i + j], a[i] * b[j]);
  }
  return result;
}

// Where a and b are sure to stand in the same order as at k. Their difference, in powers of the distance h
// from k, keeps its sign while each of the m terms of the other sign is below 1 / m of the constant term.
Stretch same_order(const Expansion& a, const Expansion& b, double k) {
  Stretch stretch = a.stretch;
  stretch.keep_within(b.stretch);
  if ((a.is_constant() && b.is_constant()) || !isfinite(a.value) || !isfinite(b.value)) return stretch;
  std::array<double, kHighestDegree + 1> terms = {};
  double size = 0;
  for (const Expansion* side : {&a, &b}) {
    double power = 1;
    for (std::size_t j = 0; const Number& coefficient : polynomial(*side)) {
      terms.at(j++) += (side == &a ? 1 : -1) * coefficient.to_double();
      size += std::abs(coefficient.to_double()) * power;
      power *= std::abs(k);
    }
  }
  const int degree = static_cast<int>(std::max(a.coefficients.size(), b.coefficients.size())) - 1;
  if (a.coefficients == b.coefficients) return stretch;
  for (int done = 0; done < degree; ++done) {
    for (int j = degree; j > done; --j) terms[j - 1] += k * terms[j];
  }
  // The stretch stops short of where rounding could make the two count as equal.
  const double gap = (a.value - b.value).to_double();
  const double room = std::abs(gap) - kSameLevelWithin * size;
  if (!(room > 0)) return {k, k};
  const auto reach = [&](int direction) {
    const auto opposes = [&](int j) {
      return terms[j] * (j % 2 == 0 ? 1 : direction) * (gap > 0 ? 1 : -1) < 0;
    };
    int opposing = 0;
    for (int j = 1; j <= degree; ++j) opposing += opposes(j) ? 1 : 0;
    double distance = kInfinity;
    for (int j = 1; j <= degree; ++j) {
      if (opposes(j)) distance = std::min(distance, std::pow(room / opposing / std::abs(terms[j]), 1.0 / j));
    }
    return std::floor(distance);
  };
  stretch.keep_within({k - reach(-1), k + reach(1)});
  return stretch;
}

Stretch same_sign(const Expansion& x, double k) { return x.is_constant() ? x.stretch : same_order(x, {}, k); }

// Sets the coefficients and the stretch of a term whose value is known.
class Rule {
 public:
  Rule(Expansion& result, double k) : result_(result), k_(k) {}

  void add(const Expansion& a, const Expansion& b, bool subtracts) {
    if (!inherit(a, b) && isfinite(result_.value))
      result_.coefficients = sum(polynomial(a), polynomial(b), subtracts);
  }

  void multiply(const Expansion& a, const Expansion& b) {
    if (is_zero(a) || is_zero(b)) return decide(is_zero(a) ? &a : nullptr, is_zero(b) ? &b : nullptr);
    if (inherit(a, b)) return;
    if (!isfinite(a.value) || !isfinite(b.value) ||
        polynomial(a).size() + polynomial(b).size() - 2 > kHighestDegree)
      return only_here();
    result_.coefficients = product(polynomial(a), polynomial(b));
  }

  void divide(const Expansion& a, const Expansion& b) {
    if (inherit(a, b)) return;
    if (is_zero(a)) return result_.stretch.keep_within(same_sign(b, k_));
    if (!b.is_constant() || !isfinite(result_.value)) return only_here();
    ir::Vector quotient = a.coefficients;
    for (Number& coefficient : quotient) coefficient /= b.value;
    result_.coefficients = trimmed(std::move(quotient));
  }

  void raise(const Expansion& base, const Expansion& exponent) {
    if (inherit(base, exponent)) return;
    const Number& power = exponent.value;
    if (!exponent.is_constant() || power != floor(power) || power < 0 ||
        power * (base.coefficients.size() - 1) > kHighestDegree)
      return only_here();
    ir::Vector result = {1};
    for (int j = 0; j < power; ++j) result = product(result, base.coefficients);
    result_.coefficients = trimmed(std::move(result));
  }

  void pick(const Expansion& a, const Expansion& b) {
    result_.stretch = same_order(a, b, k_);
    if (!isnan(result_.value)) result_.coefficients = (result_.value == a.value ? a : b).coefficients;
  }

  // `deciding` is the truth of an operand that makes the other one idle.
  void connect(const Expansion& a, const Expansion& b, bool deciding) {
    const auto if_deciding = [&](const Expansion& x) {
      return !isnan(x.value) && x.value.is_zero() != deciding ? &x : nullptr;
    };
    if (if_deciding(a) != nullptr || if_deciding(b) != nullptr) return decide(if_deciding(a), if_deciding(b));
    result_.stretch = same_sign(a, k_);
    result_.stretch.keep_within(same_sign(b, k_));
  }

  void choose(const Expansion& condition, const Expansion& then, const Expansion& otherwise) {
    result_.stretch = same_sign(condition, k_);
    if (isnan(condition.value)) return;
    const Expansion& taken = condition.value.is_zero() ? otherwise : then;
    result_.stretch.keep_within(taken.stretch);
    result_.coefficients = taken.coefficients;
  }

  void round_down(const Expansion& x) {
    result_.stretch = same_order(x, {result_.value}, k_);
    result_.stretch.keep_within(same_order(x, {result_.value + 1}, k_));
  }

  // For a function that is a polynomial only of constants.
  void apply(const Expansion& a, const Expansion& b) {
    if (!inherit(a, b)) only_here();
  }

 private:
  // Takes the stretch that the two have in common, and returns whether both are constant.
  bool inherit(const Expansion& a, const Expansion& b) {
    result_.stretch = a.stretch;
    result_.stretch.keep_within(b.stretch);
    return a.is_constant() && b.is_constant();
  }

  // The value holds as far as either of these keeps its sign. Each may be null.
  void decide(const Expansion* a, const Expansion* b) {
    only_here();
    for (const Expansion* operand : {a, b}) {
      if (operand == nullptr) continue;
      const Stretch stretch = same_sign(*operand, k_);
      result_.stretch = {std::min(result_.stretch.first, stretch.first),
                         std::max(result_.stretch.last, stretch.last)};
    }
  }

  void only_here() { result_.stretch = {k_, k_}; }

  Expansion& result_;
  double k_;
};

Expansion expansion_of(const ir::Term& term, const Expansion& a, const Expansion& b, const Expansion& c,
                       double k) {
  Expansion result = {events::operate(term, a.value, b.value, c.value)};
  Rule rule(result, k);
  switch (term.kind) {
    case Kind::Constant:
    case Kind::Variable:
      break;
    case Kind::Add:
    case Kind::Subtract:
      rule.add(a, b, term.kind == Kind::Subtract);
      break;
    case Kind::Multiply:
      rule.multiply(a, b);
      break;
    case Kind::Divide:
      rule.divide(a, b);
      break;
    case Kind::Power:
      rule.raise(a, b);
      break;
    case Kind::Min:
    case Kind::Max:
      rule.pick(a, b);
      break;
    case Kind::Less:
    case Kind::AtMost:
    case Kind::Equal:
      result.stretch = same_order(a, b, k);
      break;
    case Kind::And:
    case Kind::Or:
      rule.connect(a, b, term.kind == Kind::Or);
      break;
    case Kind::Choice:
      rule.choose(a, b, c);
      break;
    case Kind::Floor:
      rule.round_down(a);
      break;
    case Kind::Entry:
      rule.apply(a, b);
      break;
    case Kind::Exp:
    case Kind::Log:
    case Kind::Sin:
    case Kind::Cos:
    case Kind::Factorial:
      rule.apply(a, a);
      break;
  }
  return result;
}

}  // namespace

Expander::Expander(std::vector<ir::Formula> formulas)
    : program_(std::move(formulas)), steps_(program_.steps().size()) {
  for (std::size_t i = 0; i < steps_.size(); ++i) steps_[i].value = program_.steps()[i].term->constant;
}

void Expander::expand(const Line& line, double k) {
  const PrecisionScope precision(std::max(program_.bits(), working_bits()));
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto& [term, from] = program_.steps()[i];
    Expansion& step = steps_[i];
    if (term->kind == Kind::Constant) continue;
    if (term->kind != Kind::Variable) {
      step = expansion_of(*term, steps_[from[0]], steps_[from[1]], steps_[from[2]], k);
    } else if (term->variable == line.axis) {
      step.value = line.state[line.axis] + line.stride * k;
      step.coefficients = {line.state[line.axis], line.stride};
    } else {
      step.value = line.state[term->variable];
      step.coefficients.clear();
    }
  }
}

}  // namespace qmod::regimes
