// Matrix-exponential distributions, and the methods of a query.
#include <fmt/format.h>

#include <algorithm>

#include "compiler/builtins/builtins.h"
#include "compiler/eval/distribution_fields.h"
#include "compiler/eval/evaluator.h"
#include "compiler/models/rates.h"
#include "compiler/source/wording.h"
#include "compiler/values/budget.h"
#include "compiler/values/shapes.h"
#include "runtime/base/linalg/dense.h"
#include "runtime/base/linalg/product.h"

namespace qmod {
namespace {

using LawKind = ir::Distribution::Kind;

Value family_member(const Call& call, LawKind kind, int most) {
  const int order = static_cast<int>(call.whole("order", 1, most));
  if (kind == LawKind::Cme && order % 2 == 0)
    call.refuse("order", "odd", fmt::format("take {} or {}", order - 1, order + 1));
  if (!(call.read("mean").finite() > 0)) call.refuse("mean", "positive");
  return std::make_shared<const ir::Distribution>(ir::Distribution{kind, order, call.number("mean")});
}

[[noreturn]] void refuse_law(const Call& call, std::string_view reason, std::string hint = {}) {
  fail("not-a-distribution", call.place(), fmt::format("this is not a distribution: {}", reason),
       std::move(hint));
}

// Follows alpha exp(A t) until nothing is left of it, and watches the density. The step starts well below the
// fastest time scale and doubles now and then, so that the slowest is reached too.
void check_density(const Call& call, const ir::Distribution& law) {
  constexpr int kStepsPerDoubling = 256;
  constexpr int kMostDoublings = 60;
  constexpr double kRounding = 1e-11;  // relative to the terms of the density
  const int n = law.order;
  Number fastest;
  ir::Vector exit(n);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) fastest = std::max(fastest, abs(law.matrix(i, j)));
    exit[i] = -total(law.matrix.entries().subspan(i * n, n));
  }
  Number step = 1 / (8 * fastest);
  Matrix<Number> propagator = exponential(law.matrix.map([&](const Number& x) { return x * step; }));
  Matrix<Number> state(1, n, law.alpha);
  Number time;
  for (int k = 1; k <= kStepsPerDoubling * kMostDoublings; ++k) {
    spend(n + kStepsPerEntry * n * n / 16);
    Number density;
    Number mass;
    for (int i = 0; i < n; ++i) {
      density += state(0, i) * exit[i];
      mass += abs(state(0, i));
    }
    if (mass < 1e-30) return;
    if (!isfinite(mass)) break;
    if (density < -kRounding * mass * fastest) {
      refuse_law(
          call,
          fmt::format("its density is negative, {:.3g} at t = {:.3g}", density.to_double(), time.to_double()),
          "the density is -alpha expm(A t) A 1");
    }
    state = state * propagator;
    time += step;
    if (k % kStepsPerDoubling != 0) continue;
    propagator = propagator * propagator;
    step *= 2;
  }
  refuse_law(call, "alpha expm(A t) does not decay to zero",
             "every eigenvalue of A needs a negative real part");
}

void check_phase_type(const Call& call, const ir::Rates& matrix) {
  RateChecker checker(call.evaluator());
  const CheckedRates& checked = checker.within_level(matrix, {"A", call.place("A")});
  for (int i = 0; i < matrix->rows(); ++i) {
    const Number sum = checked.row_sums[i] + (*matrix)(i, i);
    if (sum > kFloatError * checked.row_sums[i]) {
      refuse_law(call, fmt::format("row {} of A sums to {}, which is above zero", i + 1, show(sum)),
                 "the diagonal of A is minus the whole rate of leaving each phase");
    }
  }
}

Value general_law(const Call& call, LawKind kind) {
  const ir::Rates matrix = call.read("A").square();
  const auto alpha = call.vector("alpha");
  if (std::ssize(alpha) != matrix->rows()) {
    fail("size-mismatch", call.place("alpha"),
         fmt::format("`alpha` has {}, but A has {}", counted(alpha.size(), "entry"),
                     counted(matrix->rows(), "row")));
  }
  if (!std::ranges::all_of(matrix->entries(), [](const Number& x) { return isfinite(x); }))
    call.refuse("A", "finite");
  if (kind == LawKind::PhaseType) check_phase_type(call, matrix);
  ir::Distribution law = {
      kind, matrix->rows(), 0,
      normalised(call.evaluator(), alpha, {"alpha", call.place("alpha")}, kind == LawKind::MatrixExponential),
      *matrix};
  const auto first_two = first_two_moments(law.alpha, law.matrix);
  if (!first_two)
    refuse_law(call, "A is singular, so the time may never end", "from every phase, some path must lead out");
  law.mean = first_two->first;
  if (kind == LawKind::MatrixExponential && !call.evaluator().is_repeat()) check_density(call, law);
  if (!(law.mean > 0)) refuse_law(call, fmt::format("its mean is {}", show(law.mean)));
  return std::make_shared<const ir::Distribution>(std::move(law));
}

Value simulation(Call& call) {
  ir::Method method = {
      ir::Method::Kind::Simulation, 0, call.whole("runs", 2, limits::kRuns),
      static_cast<std::uint64_t>(call.whole("seed", 0, std::numeric_limits<std::int64_t>::max()))};
  if (call.has("step")) {
    if (!(call.read("step").finite() > 0)) call.refuse("step", "positive");
    method.step = call.number("step").to_double();
  }
  return method;
}

}  // namespace

std::vector<Builtin> distribution_builtins() {
  return {
      {"erlang",
       {"order", {"mean", 1}},
       "The Erlang distribution; after `using`, Erlangization of that order.",
       [](Call& call) { return family_member(call, LawKind::Erlang, limits::kErlangOrder); }},
      {"cme",
       {"order", {"mean", 1}},
       "The concentrated matrix-exponential distribution of an odd order; after `using`, inversion with it.",
       [](Call& call) { return family_member(call, LawKind::Cme, limits::kCmeOrder); }},
      {"ph",
       {"alpha", "A"},
       "The phase-type distribution that starts by the probabilities alpha and moves by the rates A.",
       [](Call& call) { return general_law(call, LawKind::PhaseType); }},
      {"me",
       {"alpha", "A"},
       "The matrix-exponential distribution with P(T > t) = alpha expm(A t) 1.",
       [](Call& call) { return general_law(call, LawKind::MatrixExponential); }},
      {"auto",
       {},
       "The default method: whatever reaches the tolerance.",
       [](Call&) { return ir::Method(); },
       Builtin::Trait::Constant},
      {"laplace",
       {},
       "The method that solves in the Laplace domain, and inverts. Its cost hardly depends on t or on the "
       "buffer.",
       [](Call&) { return ir::Method{.route = ir::Method::Route::Laplace}; },
       Builtin::Trait::Constant,
       true},
      {"uniformization",
       {},
       "The method that works on the states themselves. It suits large sparse models over short times.",
       [](Call&) { return ir::Method{.route = ir::Method::Route::Uniformization}; },
       Builtin::Trait::Constant,
       true},
      {"euler",
       {"n"},
       "The method of Euler summation, with n evaluations of the transform.",
       [](Call& call) {
         return ir::Method{ir::Method::Kind::Euler,
                           static_cast<int>(call.whole("n", 1, limits::kEulerTerms))};
       }},
      {"simulation",
       {{"runs", 100'000}, {"seed", 1}, {"step", Value()}},
       "The Monte Carlo method. `step` is the time step in phases that diffuse.",
       simulation},
  };
}

}  // namespace qmod
