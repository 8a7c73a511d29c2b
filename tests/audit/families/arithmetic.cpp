// The two kinds of arithmetic that an ordinary run does not use: many digits, and Eigen's products.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// Where nothing is inverted, the figure at a tolerance of 1e-100 is that of rounding: some 1e-165.
constexpr double kFineError = 1e-200;

// The two-state chain relaxes at the sum of its rates.
Case two_states(Draw& draw) {
  const double up = draw.scale(0.1, 10);
  const double down = draw.scale(0.1, 10);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number total = exact(up) + exact(down);
    return {exact(up) / total * (1 - exp(-total * t)), 1 - exp(-exact(up) * t)};
  };
  return {{fmt::format("qbd M {{ regime 0 .. 1 {{ up = {}; down = {} }} }}", up, down),
           "level 0",
           {text(draw.scale(0.1, 10))},
           {"P(level == 1)", "P(hit(1) <= t)"}},
          by_formula(formula, kFineError)};
}

Case poisson_count(Draw& draw) {
  const int count = draw.whole(1, 60);
  const auto formula = [=](const Number& t) -> ir::Vector { return {poisson_tail(t, count), t}; };
  return {{"qbd M { regime 0 .. inf { up = 1 } }",
           "level 0",
           {text(draw.scale(0.1, 50))},
           {fmt::format("P(level >= {})", count), "Var(level)"}},
          by_formula(formula, kFineError)};
}

// The geometric law of M/M/1, and the mean of its busy period.
Case queue_limit(Draw& draw) {
  const double load = draw.between(0.1, 0.99);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    return {pow(exact(load), 10), 1 / (1 - exact(load))};
  };
  return {{fmt::format("qbd M {{ regime 0 .. inf {{ up = {}; down = 1 }} }}", load),
           "level 1",
           {"inf"},
           {"P(level >= 10)", "E(hit(0))"}},
          by_formula(formula, kFineError)};
}

Case brownian_motion(Draw& draw) {
  const double drift = draw.between(-2, 1);
  const double variance = draw.scale(0.1, 3);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{exact(drift), exact(variance), 1};
    return {motion.below(exact(0.7), t), motion.emptying_density(t)};
  };
  return {{fmt::format("fluid M {{ regime 0 .. inf {{ drift = {}; variance = {} }} }}", drift, variance),
           "level 1",
           {text(draw.scale(0.1, 10))},
           {"P(level <= 0.7)", "density(hit(0), t)"}},
          by_formula(formula, kFineError)};
}

Case hundred_digits(Draw& draw) {
  Case drawn = draw.one_of({two_states, poisson_count, queue_limit, brownian_motion})(draw);
  drawn.question.clauses = "tolerance 1e-100";
  return drawn;
}

// Dense blocks of many sizes, since a product's code depends on the size.
Case dense_qbd(Draw& draw) {
  const int top = draw.whole(3, 30);
  const int phases = draw.whole_scale(2, 28);
  const double twist = draw.between(1, 2);
  return {
      {fmt::format("let n = {0}; let rates(a) = [(1 + sin({1} * a * i + j^2)) / n for i in 1:n, j in 1:n]\n"
                   "qbd M {{\n  regime 0 .. {2} {{ up = rates(1); down = rates(2); local = rates(3) .* (1 - "
                   "eye(n)) }}\n"
                   "  boundary {2} {{ local = zeros(n, n) }}\n}}",
                   phases, twist, top),
       "level 1, phase 1",
       times_up_to(draw, draw.scale(0.5, 50), 2),
       {"E(level)", "P(level == 0 and phase == 2)", "P(hit(3) <= t)"}},
      by_uniformization(0, top)};
}

// A ring of phases that turns independently of a Brownian motion.
Case wide_fluid(Draw& draw) {
  const int phases = draw.whole_scale(3, 24);
  const double variance = draw.scale(0.1, 3);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{-1, exact(variance), 1};
    return {motion.below(0.5, t) * exp((ring_root(phases) - 1.0) * t).re, motion.emptied(t)};
  };
  return {{ring_definitions(phases) +
               fmt::format("fluid M {{ regime 0 .. inf {{ generator = ring; drift = -1; variance = {} }} }}",
                           variance),
           "level 1, phase 1",
           times_up_to(draw, draw.scale(0.3, 10), 2),
           {"E(wave[phase] * (level <= 0.5))", "P(hit(0) <= t)"}},
          by_formula(formula)};
}

template <Case (*kDraw)(Draw&)>
Case with_eigen(Draw& draw) {
  Case drawn = kDraw(draw);
  drawn.portable_products = true;
  return drawn;
}

}  // namespace

std::vector<Family> arithmetic_families() {
  return {{"hundred_digits", kClosedForm, 30, hundred_digits},
          {"dense_qbd", kUniformization, 2500, dense_qbd},
          {"wide_fluid", kClosedForm, 1500, wide_fluid},
          {"eigen_qbd", kUniformization, 500, with_eigen<dense_qbd>},
          {"eigen_fluid", kClosedForm, 300, with_eigen<wide_fluid>}};
}

}  // namespace qmod::audit
