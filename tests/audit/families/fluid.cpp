// Fluids whose laws are known in closed form.
#include "tests/audit/families/families.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

Case brownian(Draw& draw) {
  const double drift = draw.between(-2, 1);
  const double variance = draw.scale(1e-4, 10);
  const double start = draw.scale(0.01, 30);
  const double time = draw.scale(0.01, 100);
  const double x = std::abs(start + drift * time + std::sqrt(variance * time) * draw.between(-3, 3));
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{exact(drift), exact(variance), exact(start)};
    return {motion.below(exact(x), t), motion.density(exact(x), t), motion.emptied(t),
            motion.emptying_density(t)};
  };
  return {{fmt::format("fluid M {{ regime 0 .. inf {{ drift = {}; variance = {} }} }}\nlet x = {}", drift,
                       variance, x),
           "level " + text(start),
           {text(time)},
           {"P(level <= x)", "density(level, x)", "P(hit(0) <= t)", "density(hit(0), t)"}},
          by_formula(formula)};
}

// A source that is on (drift 1) or off (drift 0), and switches at one rate both ways. The level is the
// time spent on, which jumps in t at x. After n switches it is t times a beta variable, whose distribution
// function is a binomial tail.
Case near_jumps(Draw& draw) {
  const double rate = draw.scale(0.05, 10);
  const double x = draw.scale(0.2, 3);
  const double distance = draw.chance(0.1) ? 0 : draw.signed_scale(1e-6, 0.5);
  const auto formula = [=](const Number& t) -> ir::Vector {
    // No figure comes near the mass that is left out.
    constexpr double kNegligibleMass = 1e-40;
    const Number share = exact(x) / t;
    if (share > 1) return {1, 0};
    const Number mean = exact(rate) * t;
    Number poisson = exp(-mean);
    Number below;  // P(level < x)
    for (int n = 1; n < mean || poisson > kNegligibleMass; ++n) {
      poisson *= mean / n;
      Number binomial = pow(share, n);
      for (int k = n; k > n / 2; --k) {
        below += poisson * binomial;
        binomial *= (1 - share) / share * k / (n - k + 1);
      }
    }
    return {share == 1 ? 1 : below, 1 - below};
  };
  return {
      .question = {fmt::format(
                       "fluid M {{ regime 0 .. inf {{ generator = [0, {0}; {0}, 0]; drift = [1, 0] }} }}\n"
                       "let x = {1}",
                       rate, x),
                   "level 0, phase 1",
                   {fmt::format("x * (1 + {})", distance)},
                   {"P(level <= x)", "P(hit(x) <= t)"}},
      .reference = by_formula(formula, 1e-38),
      .excused_figure = kFigureAtBend};
}

// A level that rises at unit speed for an exponential time, or a single step after one.
Case quantiles(Draw& draw) {
  const double rate = draw.scale(1e-3, 1e3);
  const double time = draw.scale(0.1, 100) / rate;
  const double rare = draw.scale(1e-13, 0.5);
  const bool is_high = draw.chance(0.6);
  const auto formula = [=](const Number& t) -> ir::Vector {
    return {std::min(t, -log(is_high ? exact(rare) : 1 - exact(rare)) / exact(rate))};
  };
  const bool of_time = draw.chance(0.4);
  return {
      {of_time ? fmt::format("qbd M {{ regime 0 .. 1 {{ up = {} }} }}", rate)
               : fmt::format("fluid M {{ regime 0 .. inf {{ generator = [0, {}; 0, 0]; drift = [1, 0] }} }}",
                             rate),
       "level 0, phase 1",
       {text(of_time || draw.chance(0.3) ? kInfinity : time)},
       {fmt::format("quantile({}, {}{})", of_time ? "hit(1)" : "level", is_high ? "1 - " : "", rare)}},
      by_formula(formula)};
}

}  // namespace

std::vector<Family> fluid_families() {
  return {{"brownian", kClosedForm, 3000, brownian},
          {"near_jumps", kClosedForm, 30, near_jumps},
          {"quantiles", kClosedForm, 300, quantiles}};
}

}  // namespace qmod::audit
