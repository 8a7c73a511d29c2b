// Formulas for `invert`, against the classical pairs of a function and its Laplace transform.
#include "tests/audit/families/families.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

using Function = std::function<Number(const Number& t)>;

Case pair_of(Draw& draw, std::string definitions, std::string transform, double latest,
             const Function& function) {
  return {{.definitions = std::move(definitions),
           .times = times_up_to(draw, latest, 3),
           .measures = {std::move(transform)},
           .invert = InvertOptions{draw.one_of({1e-8, 1e-8, 1e-8, 1e-5, 1e-11})}},
          by_formula([=](const Number& t) -> ir::Vector { return {function(t)}; }, 1e-80)};
}

// The sum over k of x^k / (k! (k + order)!), which gives the Bessel functions.
Number bessel_series(const Number& x, int order) {
  Number sum;
  Number term = exp(-lgamma(Number(order + 1)));
  for (int k = 1; abs(term) > Number::epsilon(); ++k) {
    sum += term;
    term *= x / (k * (k + order));
  }
  return sum;
}

// A small, lightly damped wave of up to 10,000 cycles, on top of a smooth function.
Case faint_wave(Draw& draw) {
  const double time = draw.scale(0.1, 100);
  const double frequency = draw.scale(1 / time, 6e4 / time);
  const double decay = draw.chance(0.3) ? 0 : draw.scale(0.01 / time, 15 / time);
  const double size = draw.scale(1e-9, 1);
  return pair_of(draw, fmt::format("let w = {}; let a = {}; let c = {}", frequency, decay, size),
                 "1 / (s * (s + 1)) + c * w / ((s + a)^2 + w^2)", time, [=](const Number& t) {
                   return 1 - exp(-t) + exact(size) * exp(-exact(decay) * t) * sin(exact(frequency) * t);
                 });
}

// A double pole: the wave grows, so it is at its smallest at early times.
Case resonance(Draw& draw) {
  const double frequency = draw.scale(0.1, 100);
  const double size = draw.scale(1e-9, 1);
  return pair_of(draw, fmt::format("let w = {}; let c = {}", frequency, size),
                 "1 / s + c * 2 * w * s / (s^2 + w^2)^2", draw.scale(1, 100),
                 [=](const Number& t) { return 1 + exact(size) * t * sin(exact(frequency) * t); });
}

// The Bessel function J0. Its series loses 0.43 t digits.
Case bessel(Draw& draw) {
  return pair_of(draw, "", "1 / sqrt(s^2 + 1)", draw.scale(0.1, 200),
                 [](const Number& t) { return bessel_series(-t * t / 4, 0); });
}

// An essential singularity at 0.
Case chirp(Draw& draw) {
  const double a = draw.scale(0.01, 100);
  return pair_of(draw, fmt::format("let a = {}", a), "exp(-a / s) / sqrt(s)", draw.scale(0.01, 30),
                 [=](const Number& t) { return cos(2 * sqrt(exact(a) * t)) / sqrt(Number::pi() * t); });
}

Case formula_waves(Draw& draw) {
  return draw.one_of({faint_wave, faint_wave, resonance, bessel, chirp})(draw);
}

// The exit time of Brownian motion from an interval, by the method of images. The cosh overflows.
Case exit_time(Draw& draw) {
  const double a = draw.scale(1e-3, 1e3);
  return pair_of(draw, fmt::format("let a = {}", a), "1 / (s * cosh(a * sqrt(s)))",
                 a * a * draw.scale(1e-3, 10), [=](const Number& t) {
                   // erfc(14) is below 1e-86.
                   const Number step = exact(a) / (2 * sqrt(t));
                   Number sum;
                   for (int n = 0; (2 * n + 1) * step < 14; ++n)
                     sum += (n % 2 == 0 ? 2 : -2) * erfc((2 * n + 1) * step);
                   return sum;
                 });
}

// The Erlang distribution function, as a quotient whose two parts overflow or as a high power.
Case erlang_law(Draw& draw) {
  const bool is_quotient = draw.chance(0.5);
  const int order = draw.whole_scale(2, is_quotient ? 140 : 1e5);
  return pair_of(draw, fmt::format("let k = {}", order),
                 is_quotient ? "k^k / (k + s)^k / s" : "(k / (k + s))^k / s",
                 1 + draw.between(-0.5, 3) / std::sqrt(order),
                 [=](const Number& t) { return poisson_tail(t * order, order); });
}

// A power of t, which may also grow or decay exponentially.
Case power_law(Draw& draw) {
  const int power = draw.whole(0, 20);
  const double time = draw.scale(0.01, 1e3);
  const double growth = draw.chance(0.5) ? 0 : draw.signed_scale(0.01 / time, 100 / time);
  Case drawn =
      pair_of(draw, fmt::format("let n = {}; let g = {}", power, growth), "factorial(n) / (s - g)^(n + 1)",
              time, [=](const Number& t) { return pow(t, power) * exp(exact(growth) * t); });
  if (drawn.question.invert) drawn.question.invert->shift = std::max(0.0, growth);
  return drawn;
}

Case formula_sizes(Draw& draw) { return draw.one_of({exit_time, erlang_law, power_law})(draw); }

// The density of the busy period of M/M/1, whose usual transform cancels at large s and at low loads.
Case busy_period(Draw& draw) {
  const double load = draw.chance(0.5) ? draw.scale(1e-10, 0.1) : draw.between(0.1, 1);
  return pair_of(draw, fmt::format("let r = {}", load), "(1 + r + s - sqrt((1 + r + s)^2 - 4 * r)) / (2 * r)",
                 draw.scale(1e-3, 100), [=](const Number& t) {
                   return exp(-(1 + exact(load)) * t) * bessel_series(exact(load) * t * t, 1);
                 });
}

Case close_poles(Draw& draw) {
  const double gap = draw.scale(1e-13, 1e-2);
  return pair_of(draw, fmt::format("let e = {}", gap), "(1 / (s + 1) - 1 / (s + 1 + e)) / e",
                 draw.scale(0.01, 20),
                 [=](const Number& t) { return exp(-t) * (1 - exp(-exact(gap) * t)) / exact(gap); });
}

Case close_roots(Draw& draw) {
  const double gap = draw.scale(1e-12, 1);
  return pair_of(draw, fmt::format("let e = {}", gap), "(sqrt(s + e) - sqrt(s)) / e", draw.scale(1e-3, 1e3),
                 [=](const Number& t) {
                   return (1 - exp(-exact(gap) * t)) / (2 * exact(gap) * t * sqrt(Number::pi() * t));
                 });
}

Case close_logarithms(Draw& draw) {
  const double gap = draw.scale(1e-12, 1);
  return pair_of(draw, fmt::format("let e = {}", gap), "log(1 + e / s) / e", draw.scale(1e-3, 1e3),
                 [=](const Number& t) { return (1 - exp(-exact(gap) * t)) / (exact(gap) * t); });
}

Case formula_cancels(Draw& draw) {
  return draw.one_of({busy_period, close_poles, close_roots, close_logarithms})(draw);
}

// A jump, perhaps a small one, somewhere before or after t.
Case delayed_step(Draw& draw) {
  const double size = draw.scale(1e-8, 1);
  return pair_of(draw, fmt::format("let c = {}", size), "(1 + c * exp(-s)) / (s + 1)", draw.scale(0.5, 5),
                 [=](const Number& t) { return exp(-t) + (t > 1 ? exact(size) * exp(1 - t) : 0); });
}

// The distance from t to the nearest even number.
Case triangle_wave(Draw& draw) {
  return pair_of(draw, "", "tanh(s / 2) / s^2", draw.scale(0.5, 300),
                 [](const Number& t) { return abs(t - 2 * round(t / 2)); });
}

Case formula_delays(Draw& draw) {
  Case drawn = draw.one_of({delayed_step, triangle_wave})(draw);
  drawn.excused_figure = kFigureAtBend;
  return drawn;
}

}  // namespace

std::vector<Family> formula_families() {
  return {{"formula_waves", kClosedForm, 50, formula_waves},
          {"formula_sizes", kClosedForm, 100, formula_sizes},
          {"formula_cancels", kClosedForm, 30, formula_cancels},
          {"formula_delays", kClosedForm, 100, formula_delays}};
}

}  // namespace qmod::audit
