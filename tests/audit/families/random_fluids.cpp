// Fluids of no special shape, with phases of every kind, against their forward equations.
#include "tests/audit/families/families.h"

namespace qmod::audit {
namespace {

std::string random_regime(Draw& draw, const FluidShape& shape, int phases, double low, double high) {
  const std::string rates = draw.rates(phases, phases, 3, shape.mixes ? 1 : 0.9, false);
  const std::string drift = Draw::matrix(1, phases, [&](int, int j) {
    if (shape.mixes && j < 2) return (j == 0 ? 1 : -1) * draw.between(0.3, 2);
    return draw.chance(0.15) ? 0 : draw.signed_scale(0.3, 2);
  });
  const std::string variance = Draw::matrix(1, phases, [&](int, int) {
    return shape.least_variance > 0 && draw.chance(0.6) ? draw.scale(shape.least_variance, 2) : 0;
  });
  return fmt::format("  regime {} .. {} {{ generator = {}; drift = {}; variance = {} }}\n", low, high, rates,
                     drift, variance);
}

}  // namespace

Question small_fluid(Draw& draw, const FluidShape& shape, std::vector<std::string> times,
                     std::vector<std::string> measures) {
  const int phases = draw.whole(2, 3);
  std::vector<double> levels = {0};
  for (const double inner : {1.0, 1.6}) {
    if (draw.chance(0.4)) levels.push_back(inner);
  }
  levels.push_back(draw.chance(0.3) ? kInfinity : 2.5);
  std::string body;
  for (std::size_t k = 0; k + 1 < levels.size(); ++k) {
    body += random_regime(draw, shape, phases, levels[k], levels[k + 1]);
    if (draw.chance(0.5)) continue;
    const std::string rates = draw.rates(phases, phases, 3, shape.mixes ? 1 : 0.9, false);
    const bool is_sticky = !shape.mixes && draw.chance(0.3);
    body += fmt::format("  boundary {} {{ generator = {}{} }}\n", levels[k], rates,
                        is_sticky ? fmt::format("; absorb = {}", draw.whole(1, phases)) : "");
  }
  const double start = draw.chance(0.3) ? 0 : draw.between(0, 2.5);
  return {fmt::format("fluid M {{\n{}}}\nlet x = {}", body, draw.between(0.05, 2.4)),
          fmt::format("level {}, phase 1", start), std::move(times), std::move(measures)};
}

std::vector<std::string> fluid_measures() {
  return {"P(level > x)",      "P(level == 0)",  "E(level * (phase == 1))", "Var(level)",
          "density(level, x)", "P(hit(x) <= t)", "density(hit(x), t)",      "integral(P(level > x))"};
}

namespace {

// No rhythm of these models lasts: in each cycle the phase changes at random, at rates near 1.
Case first_order(Draw& draw) {
  return {.question = small_fluid(draw, {}, times_up_to(draw, draw.scale(4, 200), 4), fluid_measures()),
          .reference = by_eigenvectors(0),
          .excused_figure = kFigureAtBend};
}

// Some phases have no variance, so there are bends here too.
Case second_order(Draw& draw) {
  return {.question = small_fluid(draw, {.least_variance = 0.01}, times_up_to(draw, draw.scale(0.5, 100), 4),
                                  fluid_measures()),
          .reference = by_eigenvectors(0),
          .excused_figure = kFigureAtBend};
}

Case fluid_horizons(Draw& draw) {
  const double least_variance = draw.chance(0.3) ? 0 : draw.scale(1e-10, 0.1);
  const double rate = draw.scale(1e-4, 100);
  const std::string time = fmt::format("~ ph([0.3, 0.7], -diag([{}, {}]))", rate, draw.scale(0.01, 10));
  return {small_fluid(draw, {.least_variance = least_variance}, {time}, fluid_measures()),
          by_eigenvectors(0)};
}

Case limit_of(Draw& draw, const FluidShape& shape) {
  return {small_fluid(draw, shape, {"inf"},
                      {"P(level > x)", "E(level)", "density(level, x)", "quantile(level, 0.5)",
                       "P(hit(x) < inf)", "P(hit(x) < hit(2.5))", "E(hit(x))", "Var(hit(x))"}),
          by_eigenvector_limits()};
}

// A climb of 2.5 against the drift 2, at the variance 0.1, has the chance exp(-100). Nothing is rarer.
Case fluid_limits(Draw& draw) { return limit_of(draw, {.least_variance = draw.chance(0.4) ? 0 : 0.1}); }

// The phase that rises does so by 2.5 without a change with a chance of exp(-50) or more.
Case small_variances(Draw& draw) {
  return limit_of(draw, {.least_variance = draw.scale(1e-12, 1e-3), .mixes = true});
}

// Rates, drifts and variances that differ by many orders between phases that all take part. A random time
// needs no inversion, so only the solver's rounding is at stake.
Case coupled_scales(Draw& draw) {
  const std::string rates = draw.rates(3, 3, 1e4, 0.8, false);
  const std::string drift = Draw::matrix(1, 3, [&](int, int) { return draw.signed_scale(1e-5, 1e4); });
  const std::string variance =
      Draw::matrix(1, 3, [&](int, int) { return draw.chance(0.3) ? 0 : draw.scale(1e-10, 1e6); });
  return {{fmt::format("fluid M {{ regime 0 .. 2.5 {{\n  generator = {}\n  drift = {}; variance = {}\n}} }}",
                       rates, drift, variance),
           "level 1, phase [0.5, 0, 0.5]",
           {fmt::format("~ ph(1, -{})", draw.scale(1e-12, 1))},
           {"E(level)", "P(level > 2)", "P(hit(0) <= t)"}},
          by_eigenvectors(0)};
}

}  // namespace

std::vector<Family> random_fluid_families() {
  return {{"first_order", kEigenvectors, 1000, first_order},
          {"second_order", kEigenvectors, 500, second_order},
          {"fluid_horizons", kEigenvectors, 3000, fluid_horizons},
          {"fluid_limits", kEigenvectors, 2000, fluid_limits},
          {"small_variances", kEigenvectors, 1200, small_variances},
          {"coupled_scales", kEigenvectors, 4000, coupled_scales}};
}

}  // namespace qmod::audit
