// invert(s => ..., t): the inverse Laplace transform of a user's own formula.
#include "runtime/inversion/invert.h"

#include <fmt/format.h>

#include "runtime/base/linalg/precision.h"
#include "runtime/builtins/registry.h"
#include "runtime/inversion/formula.h"

namespace qmod {
namespace {

inversion::Formula read_formula(const Call& call, const Number& shift) {
  return [&call, &function = call.function("transform"), shift](const ComplexNumber& s) {
    const Value value = call.invoke(function, {s + shift});
    if (!value.is(Value::Kind::Number) && !value.is(Value::Kind::Complex)) {
      fail("bad-transform", call.place("transform"),
           fmt::format("the transform must give a number, but it gives {}", describe(value)),
           "invert one entry at a time");
    }
    return value.complex();
  };
}

// With a shift c, F(s + c) is the transform of exp(-c t) h(t).
std::vector<inversion::Request> read_requests(const Call& call, double tolerance, const Number& shift) {
  std::vector<inversion::Request> requests;
  for (const Number& time : call.vector("t")) {
    if (!(time >= 1e-200 && time <= 1e200)) call.refuse("t", "above 0 and finite");
    if (!(abs(shift * time) <= 700)) call.refuse("shift", "at most 700 / t in size");
    requests.push_back({0, time, tolerance, std::min<Number>(1, exp(-shift * time))});
  }
  if (requests.empty()) call.refuse("t", "one or more times");
  return requests;
}

// Has the statement evaluated again where rounding is what misses the tolerance.
void demand_precision(const std::vector<inversion::Request>& requests,
                      const std::vector<Approximation>& results) {
  for (std::size_t i = 0; i < results.size() && working_bits() < kMostBits; ++i) {
    const Number target = requests[i].target(results[i].value);
    if (results[i].error <= target || results[i].rounding <= target / 2) continue;
    throw NeedsPrecision{more_bits(target.to_double())};
  }
}

Value invert_formula(Call& call) {
  const double tolerance = call.number("tolerance").to_double();
  if (!(tolerance >= ir::kLeastTolerance && tolerance < 1))
    call.refuse("tolerance", "from the limit of 1e-100 to below 1");
  const ir::Method method = call.method("method");
  if (method.kind == ir::Method::Kind::Simulation)
    call.refuse("method", "auto, cme(N), euler(n) or erlang(N)");
  const Number& shift = call.number("shift");
  const std::vector<inversion::Request> requests = read_requests(call, tolerance, shift);
  if (working_bits() < first_bits(tolerance)) throw NeedsPrecision{first_bits(tolerance)};

  const inversion::Formula formula = read_formula(call, shift);
  const auto [first, last] = std::ranges::minmax_element(requests, {}, &inversion::Request::time);
  if (const double rate = inversion::growth_rate(formula, first->time, last->time); rate > 0) {
    fail("transform-grows", call.place("transform"),
         fmt::format(
             "this transform has a singularity with a real part of roughly {:.1g}, so its function grows "
             "exponentially",
             shift.to_double() + rate),
         "give `shift = c`, where c is the largest real part of a pole or branch point");
  }
  const inversion::Transform transform = inversion::transform_of_formula(formula, last->time);
  const std::vector<Approximation> results = inversion::invert(transform, requests, method);
  demand_precision(requests, results);

  Matrix<Number> values(call.value("t").rows(), call.value("t").cols());
  Matrix<Number> errors = values;
  bool warned = false;
  for (std::size_t i = 0; i < results.size(); ++i) {
    const Number growth = exp(shift * requests[i].time);
    const Number& value = values.entries()[i] = results[i].value * growth;
    const Number& error = errors.entries()[i] =
        results[i].error * growth + 1000 * Number::epsilon() * abs(value);
    if (error <= tolerance * std::max<Number>(1, abs(value)) || std::exchange(warned, true)) continue;
    call.report(
        warning("tolerance-missed", call.place(),
                fmt::format("invert misses the tolerance {:g}: its error figure is {:.1e} at t = {:g}",
                            tolerance, error.to_double(), requests[i].time.to_double()),
                "near a jump, move t a little; with a chosen method, raise its order; or allow this with "
                "`tolerance`"));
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
       "it has a "
       "singularity right of the imaginary axis: the largest real part of one.",
       invert_formula});
}

}  // namespace qmod
