// Random times with extreme laws, against the closed forms of their Laplace transforms.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"

namespace qmod::audit {
namespace {

// A Poisson count at an Erlang time has the negative binomial law. The time is written in three ways.
Case erlang_horizon(Draw& draw) {
  const int stages = draw.whole_scale(10, 200);
  const double mean = draw.scale(0.5, 50);
  const int count = static_cast<int>(2 * mean);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number step = 2 * t / (2 * t + stages);
    const Number ways =
        exp(lgamma(Number(count + stages)) - lgamma(Number(stages)) - lgamma(Number(count + 1)));
    return {ways * pow(step, count) * pow(1 - step, stages), 2 * t + 4 * t * t / stages};
  };
  const char* law = draw.one_of({"erlang(k, mean = m)", "two_moment(m, 1 / k)",
                                 "ph([i == 1 for i in 1:k], k / m * (diag(ones(1, k - 1), 1) - eye(k)))"});
  return {{fmt::format("import processes\nlet k = {}; let m = {}\nqbd M {{ regime 0 .. inf {{ up = 2 }} }}",
                       stages, mean),
           "level 0",
           {fmt::format("~ {}", law)},
           {fmt::format("P(level == {})", count), "Var(level)"}},
          by_formula(formula)};
}

// A law as a model writes it, and E exp(-s T).
struct Law {
  std::string text;
  std::function<ComplexNumber(const ComplexNumber& s)> transform;
};

ComplexNumber stage(const Number& rate, const ComplexNumber& s) { return rate / (s + rate); }

// A rare branch that is very much longer or shorter than the other.
Law wide_mixture(Draw& draw) {
  const double rare = draw.scale(1e-14, 0.5);
  const double mean = draw.scale(1e-12, 1e12);
  return {fmt::format("hyperexponential([1 - {0}, {0}], [1, {1}])", rare, mean), [=](const ComplexNumber& s) {
            return stage(1, s) * (1 - exact(rare)) + stage(1 / exact(mean), s) * exact(rare);
          }};
}

// Stages in a row whose rates nearly coincide, so that partial fractions cancel.
Law close_stages(Draw& draw) {
  const int order = draw.whole(2, 12);
  const double gap = draw.scale(1e-15, 0.1);
  return {fmt::format("ph((1:{0}) == 1, diag(1 + {1} * (1:{0})) * (diag(ones(1, {0} - 1), 1) - eye({0})))",
                      order, gap),
          [=](const ComplexNumber& s) {
            ComplexNumber product = 1;
            for (int k = 1; k <= order; ++k) product *= stage(1 + exact(gap) * k, s);
            return product;
          }};
}

// Two fast stages that are repeated a geometric number of times, so that the matrix is nearly singular.
Law long_loop(Draw& draw) {
  const double rate = std::round(draw.scale(2, 1e10));
  return {fmt::format("ph([1, 0], [-{0}, {0}; {0} - 1, -{0}])", rate), [=](const ComplexNumber& s) {
            const ComplexNumber round = stage(rate, s) * stage(rate, s);
            const Number leaving = 1 / Number(rate);
            return round * leaving / (1.0 - round * (1 - leaving));
          }};
}

Law sharp_erlang(Draw& draw) {
  const int order = draw.whole_scale(30, 1e5);
  return {fmt::format("erlang({})", order),
          [=](const ComplexNumber& s) { return exp(log(stage(order, s)) * Number(order)); }};
}

// The density is a multiple of exp(-t) (1 - cos(w t) / 2).
Law rippled(Draw& draw) {
  const double w = draw.scale(0.01, 1e4);
  return {fmt::format("(w => me([2 * (1 + w^2), (w - 1) / 2, -(w + 1) / 2] / (1 + 2 * w^2), "
                      "[-1, 0, 0; 0, -1, w; 0, -w, -1]))({})",
                      w),
          [=](const ComplexNumber& s) {
            const Number square = exact(w) * exact(w);
            const ComplexNumber z = s + 1.0;
            return (2.0 / z - z / (z * z + square)) * ((1 + square) / (1 + 2 * square));
          }};
}

// A Poisson count N of the rate r has E z^N = E exp(-r (1 - z) T). Each step also turns a ring of phases.
Case extreme_horizon(Draw& draw) {
  const Law law = draw.one_of({wide_mixture, close_stages, long_loop, sharp_erlang, rippled})(draw);
  const int phases = draw.whole(2, 6);
  const double rate = draw.scale(1e-4, 1e3);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number none = law.transform(exact(rate)).re;
    return {none, 1 - none, law.transform((1.0 - ring_root(phases)) * exact(rate)).re};
  };
  return {{"import processes\n" + ring_definitions(phases) +
               fmt::format("qbd M {{ regime 0 .. inf {{ up = {} * ring }} }}", rate),
           "level 0, phase 1",
           {"~ " + law.text},
           {"P(level == 0)", "P(hit(1) <= t)", "E(wave[phase])"}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> random_time_families() {
  return {{"erlang_horizon", kClosedForm, 1000, erlang_horizon},
          {"extreme_horizon", kClosedForm, 500, extreme_horizon}};
}

}  // namespace qmod::audit
