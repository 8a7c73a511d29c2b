// invert(s => ..., t): the inverse Laplace transform of a user's own formula.
#include <fmt/format.h>

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/check.h"
#include "runtime/builtins/registry.h"
#include "runtime/inversion/formula.h"
#include "runtime/inversion/growth.h"

namespace qmod {
namespace {

// Within these times, every s that is tried is a double.
constexpr double kLeastTime = 1e-200;
constexpr double kMostTime = 1e200;
// Of |shift t|. Adding the shift then costs s at most 20 of its bits.
constexpr double kMostExponent = 1e6;

inversion::Formula read_formula(const Call& call) {
  return [&call, &function = call.function("transform")](const ComplexNumber& s) {
    const Value value = call.invoke(function, {s});
    if (!value.is(Value::Kind::Number) && !value.is(Value::Kind::Complex)) {
      fail("bad-transform", call.place("transform"),
           fmt::format("the transform must give a number, but it gives {}", describe(value)),
           "invert one entry at a time");
    }
    return value.complex();
  };
}

ir::Method read_method(const Call& call) {
  const ir::Method method = call.method("method");
  switch (method.kind) {
    case ir::Method::Kind::Auto:
    case ir::Method::Kind::Cme:
    case ir::Method::Kind::Euler:
    case ir::Method::Kind::Erlang:
      if (method.route != ir::Method::Route::Uniformization) return method;
      break;
    case ir::Method::Kind::Simulation:
      break;
  }
  call.refuse("method", "auto, cme(N), euler(n) or erlang(N)");
}

std::span<const Number> read_times(const Call& call, const Number& shift) {
  const std::span<const Number> times = call.vector("t");
  if (times.empty()) call.refuse("t", "one or more times");
  for (const Number& time : times) {
    if (!(time >= kLeastTime && time <= kMostTime)) call.refuse("t", "above 0 and finite");
    if (!(abs(shift * time) <= kMostExponent)) call.refuse("shift", "at most 1e6 / t in size");
  }
  return times;
}

// The transform of a real function is real on the real axis. One that is not looks like growth to the search.
void refuse_complex(const Call& call, const inversion::FormulaValues& values, double beyond_growth) {
  const ComplexNumber value = values(Number(beyond_growth));
  if (!(abs(value.im) > sqrt(Number::epsilon()) * abs(value.re))) return;
  fail("bad-transform", call.place("transform"),
       fmt::format("the transform must be real for real s, but at s = {:.3g} it is not",
                   values.shift().to_double() + beyond_growth),
       "invert the transforms of the real and the imaginary part of the function one at a time");
}

void refuse_growth(const Call& call, const inversion::FormulaValues& values, double rate) {
  if (rate == 0) return;
  constexpr double kFarBeyond = 100;  // the rate may be too low by a factor of some units
  refuse_complex(call, values, kFarBeyond * rate);
  fail("transform-grows", call.place("transform"),
       fmt::format("this transform has a singularity with a real part of roughly {:.2g}, {}",
                   values.shift().to_double() + rate,
                   values.shift() < 0 ? "which is above `shift`" : "so its function grows exponentially"),
       "give `shift = c`, where c is the largest real part of a pole or branch point");
}

Number target_of(const Approximation& result, double tolerance) {
  return tolerance * std::max<Number>(1, abs(result.value));
}

// Has the statement evaluated again where rounding is what misses the tolerance.
void demand_precision(const std::vector<Approximation>& results, double tolerance) {
  if (working_bits() >= kMostBits) return;
  for (const Approximation& result : results) {
    const Number target = target_of(result, tolerance);
    if (result.error > target && result.rounding > target / 2) throw NeedsPrecision{more_bits(tolerance)};
  }
}

std::string hint_for(const Approximation& missed) {
  if (!missed.may_oscillate)
    return "near a jump, move t a little; with a chosen method, raise its order; or allow this with "
           "`tolerance`";
  return fmt::format(
      "the function may oscillate more than {} times by then: take that part out of the formula, or allow "
      "this with `tolerance`",
      inversion::kMostCycles);
}

Value invert_formula(Call& call) {
  const double tolerance = call.number("tolerance").to_double();
  if (!(tolerance >= ir::kLeastTolerance && tolerance < 1))
    call.refuse("tolerance", "from the limit of 1e-100 to below 1");
  const ir::Method method = read_method(call);
  const Number& shift = call.number("shift");
  const std::span<const Number> times = read_times(call, shift);
  if (working_bits() < first_bits(tolerance)) throw NeedsPrecision{first_bits(tolerance)};

  const inversion::Formula formula = read_formula(call);
  const inversion::FormulaValues transform(formula, shift);
  const double first = std::ranges::min(times).to_double();
  const double last = std::ranges::max(times).to_double();
  const inversion::FormulaValues in_doubles(formula, shift.to_double());
  const inversion::Rhythms rhythms(in_doubles, first, last);
  refuse_growth(call, transform, inversion::growth_rate(in_doubles, rhythms, first, last));
  const std::vector<Approximation> results =
      inversion::invert_formula(transform, rhythms, times, tolerance, method);
  check(results.size() == times.size(), "each time has a result");
  demand_precision(results, tolerance);

  Matrix<Number> values(call.value("t").rows(), call.value("t").cols());
  Matrix<Number> errors = values;
  bool warned = false;
  for (std::size_t i = 0; i < results.size(); ++i) {
    values.entries()[i] = results[i].value;
    errors.entries()[i] = results[i].error;
    if (results[i].error <= target_of(results[i], tolerance) || std::exchange(warned, true)) continue;
    call.report(warning("tolerance-missed", call.place(),
                        fmt::format("invert misses the tolerance {:g}: its error figure is {} at t = {:g}",
                                    tolerance, results[i].error.to_scientific(2), times[i].to_double()),
                        hint_for(results[i])));
  }
  if (working_bits() > kDoubleBits) {
    call.report(note("more-digits", call.place(),
                     fmt::format("this was inverted in MPFR with {} bits", working_bits())));
  }
  return Value::with_errors(std::move(values), std::move(errors));
}

}  // namespace

void add_invert(Extensions& extensions) {
  extensions.builtins.push_back(
      {"invert",
       {"transform", "t", {"method", ir::Method{}}, {"tolerance", ir::kDefaultTolerance}, {"shift", 0}},
       "The inverse Laplace transform of a function of s, at one time or a vector of them. Give `shift` if "
       "it has a singularity right of the imaginary axis: the largest real part of one.",
       invert_formula});
}

}  // namespace qmod
