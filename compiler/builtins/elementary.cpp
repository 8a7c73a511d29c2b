// Functions of one number, which act on each entry of a matrix.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/builtins/builtins.h"
#include "compiler/measures/symbolic.h"
#include "compiler/values/arithmetic.h"
#include "compiler/values/shapes.h"
#include "runtime/base/linalg/rounding.h"

namespace qmod {
namespace {

using Operation = ir::Measure::Operation;
using Real = const Number&;
using Any = const ComplexNumber&;

struct Elementary {
  const char* name;
  const char* doc;
  Number (*real)(Real);  // NaN where the result is not real
  ComplexNumber (*complex)(Any) = nullptr;
  std::optional<Operation> on_measures = std::nullopt;
};

Value apply_function(const Elementary& f, const Value& x, const Call& call) {
  if (x.is_real()) {
    spend(kStepsPerEntry * x.entries().size());
    Value result = map_real(x, f.real);
    if (std::ranges::none_of(result.entries(), [](Real y) { return isnan(y); })) return result;
  }
  if (x.is_matrix()) return x.cells().map([&](const Value& cell) { return apply_function(f, cell, call); });
  if (x.is(Value::Kind::Symbolic)) return symbolic_function(f.name, f.real, f.on_measures, x);
  if (!x.is_numeric() || (!x.is_real() && f.complex == nullptr))
    Reading{x, call.place("x"), "x", f.name}.refuse("a real number or matrix");
  if (f.complex != nullptr) {
    ComplexNumber result = f.complex(x.complex());
    if (!isnan(result.re) && !isnan(result.im)) return result;
  }
  fail("not-a-number", call.place(), fmt::format("{} of {} is not a number (NaN)", f.name, describe(x)));
}

ComplexNumber complex_sinh(Any z) { return (exp(z) - exp(-z)) * 0.5; }
ComplexNumber complex_cosh(Any z) { return (exp(z) + exp(-z)) * 0.5; }

ComplexNumber complex_tanh(Any z) {
  if (z.re < 0) return -complex_tanh(-z);
  const ComplexNumber decay = exp(-2.0 * z);
  return (1.0 - decay) / (1.0 + decay);
}

// In MPFR, by the formula with twice the bits, which cancellation near zero may use up.
Number hyperbolic(Real x, double (*plain)(double), ComplexNumber (*formula)(Any)) {
  if (Number::in_doubles(x, x)) return plain(x.to_double());
  if (abs(x) < Number::epsilon()) return plain(0) + (plain(0) == 0 ? x : 0);
  const PrecisionScope precision(2 * working_bits());
  return formula(x).re;
}

Number rounded(Real x, Number (*direction)(Real)) { return whole_value(x).value_or(direction(x)); }

Number factorial(Real n) {
  constexpr int kLargestInDoubles = 170;
  const auto whole = whole_value(n);
  if (!whole || *whole < 0) return std::nan("");
  if (*whole > kLargestInDoubles) return exp(lgamma(*whole + 1));
  Number product = 1;
  for (int k = 2; k <= *whole; ++k) product *= k;
  return product;
}

Number common_log(Real x) {
  const Number result = log(x) / log(Number(10));
  return pow(Number(10), round(result)) == x ? round(result) : result;
}

const Elementary kFunctions[] = {
    {"exp", "The exponential.", [](Real x) { return exp(x); }, [](Any z) { return exp(z); }, Operation::Exp},
    {"log", "The natural logarithm.", [](Real x) { return log(x); }, [](Any z) { return log(z); },
     Operation::Log},
    {"sqrt", "The square root.", [](Real x) { return sqrt(x); }, [](Any z) { return sqrt(z); },
     Operation::Sqrt},
    {"sin", "The sine.", [](Real x) { return sin(x); }, [](Any z) { return sin(z); }, Operation::Sin},
    {"cos", "The cosine.", [](Real x) { return cos(x); }, [](Any z) { return cos(z); }, Operation::Cos},
    {"abs", "The absolute value.", [](Real x) { return abs(x); }, [](Any z) { return ComplexNumber(abs(z)); },
     Operation::Abs},
    {"tan", "The tangent.", [](Real x) { return sin(x) / cos(x); }, [](Any z) { return sin(z) / cos(z); }},
    {"sinh", "The hyperbolic sine.", [](Real x) { return hyperbolic(x, std::sinh, complex_sinh); },
     complex_sinh},
    {"cosh", "The hyperbolic cosine.", [](Real x) { return hyperbolic(x, std::cosh, complex_cosh); },
     complex_cosh},
    {"tanh", "The hyperbolic tangent.", [](Real x) { return hyperbolic(x, std::tanh, complex_tanh); },
     complex_tanh},
    {"real", "The real part.", [](Real x) { return x; }, [](Any z) { return ComplexNumber(z.re); }},
    {"imag", "The imaginary part.", [](Real) { return Number(); }, [](Any z) { return ComplexNumber(z.im); }},
    {"floor", "The largest whole number that is not above x.", [](Real x) { return rounded(x, floor); }},
    {"ceil", "The least whole number that is not below x.", [](Real x) { return rounded(x, ceil); }},
    {"round", "The nearest whole number; a half goes away from zero.",
     [](Real x) { return round(rounded(2 * abs(x), floor) / 2) * (x < 0 ? -1 : 1); }},
    {"factorial", "The product 1 * 2 * ... * x.", factorial},
};

const Elementary& named(std::string_view name) {
  return *std::ranges::find(kFunctions, name, &Elementary::name);
}

Value modulo(Call& call) {
  const Value& x = call.value("x");
  const Value& m = call.value("m");
  const Value times = apply_function(named("floor"), apply(Operator::EntryDivide, x, m), call);
  return apply(Operator::Subtract, x, apply(Operator::EntryMultiply, m, times));
}

Value log_ten(Call& call) {
  const Value& x = call.value("x");
  if (x.is_real()) return apply_function({"log10", "", common_log}, x, call);
  return apply(Operator::Divide, apply_function(named("log"), x, call), log(Number(10)));
}

// Of the state. For a fixed k it is a polynomial in n, and needs no factorial that could overflow.
Value symbolic_binomial(const Call& call) {
  const Value& n = call.value("n");
  const Value& k = call.value("k");
  if (k.is(Value::Kind::Number)) {
    const int factors = static_cast<int>(call.whole("k", -limits::kMeasureSize, limits::kMeasureSize));
    Value result = factors >= 0 ? 1 : 0;
    for (int i = 0; i < factors; ++i)
      result =
          apply(Operator::Divide, apply(Operator::Multiply, result, apply(Operator::Subtract, n, i)), i + 1);
    return result;
  }
  const auto ways = [&call](const Value& x) { return apply_function(named("factorial"), x, call); };
  const Value is_possible =
      apply(Operator::And, apply(Operator::AtLeast, k, 0), apply(Operator::AtMost, k, n));
  const Value ordered = apply(Operator::Divide, ways(n), ways(apply(Operator::Subtract, n, k)));
  return symbolic_choice(is_possible, apply(Operator::Divide, ordered, ways(k)), 0);
}

Value binomial(Call& call) {
  if (call.value("n").is(Value::Kind::Symbolic) || call.value("k").is(Value::Kind::Symbolic))
    return symbolic_binomial(call);
  const Number n = call.whole("n", 0, std::numeric_limits<std::int64_t>::max());
  const Value& k = call.value("k");
  if (!k.is_real()) call.refuse("k", "a whole number, or a matrix of them");
  return map_real(k, [&](Real chosen) {
    const auto whole = whole_value(chosen);
    if (!whole) Reading{chosen, call.place("k"), "k", "binomial"}.refuse("a whole number");
    const double factors = std::min(*whole, n - *whole).to_double();
    spend(std::max(factors, 0.0));
    Number result = factors >= 0;
    for (int i = 1; i <= factors; ++i) result = result * (n - factors + i) / i;
    return result;
  });
}

}  // namespace

std::vector<Builtin> elementary_builtins() {
  std::vector<Builtin> builtins = {
      {"pi",
       {},
       "3.14159..., to the working precision.",
       [](Call&) { return Number::pi(); },
       Builtin::Trait::Constant},
      {"inf", {}, "Infinity.", [](Call&) { return kInfinity; }, Builtin::Trait::Constant},
      {"mod", {"x", "m"}, "The remainder of x after division by m; it has the sign of m.", modulo},
      {"log10", {"x"}, "The logarithm to base 10.", log_ten},
      {"binomial", {"n", "k"}, "The number of ways to choose k among n.", binomial},
  };
  for (const Elementary& f : kFunctions) {
    builtins.push_back(
        {f.name, {"x"}, f.doc, [&f](Call& call) { return apply_function(f, call.value("x"), call); }});
  }
  return builtins;
}

}  // namespace qmod
