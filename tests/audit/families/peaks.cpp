// Features that are narrow in time or in level, from Brownian motions in closed form.
#include "tests/audit/families/families.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// A small mass moves with a tiny variance, so it passes each level in a narrow peak on top of the rest.
Case arriving_peak(Draw& draw, double deviation) {
  const double mass = draw.scale(deviation * 1e-6, 0.5);
  const double offset = draw.between(-4, 4);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian wide{-1, 1, 1};
    const Brownian narrow{-1, exact(deviation) * exact(deviation), 1};
    const auto mixed = [&](const auto& measure) {
      return (1 - exact(mass)) * measure(wide) + exact(mass) * measure(narrow);
    };
    return {mixed([&](const Brownian& motion) { return motion.emptying_density(t); }),
            mixed([&](const Brownian& motion) { return motion.emptied(t); })};
  };
  return {
      {fmt::format(
           "fluid M {{ regime 0 .. inf {{ generator = zeros(2, 2); drift = -1; variance = [1, {}^2] }} }}",
           deviation),
       fmt::format("level 1, phase [1 - {0}, {0}]", mass),
       {fmt::format("1 + {} * {}", offset, deviation)},
       {"density(hit(0), t)", "P(hit(0) <= t)"}},
      by_formula(formula)};
}

// The same peak as it passes a point, or an interval about as wide as itself.
Case passing_peak(Draw& draw, double deviation) {
  const double mass = draw.scale(1e-8, 0.5);
  const auto formula = [=](const Number& t) -> ir::Vector {
    ir::Vector sums(2);
    for (const bool is_narrow : {false, true}) {
      const Brownian motion{-1, is_narrow ? exact(deviation) * exact(deviation) : 1, 2};
      const Number weight = is_narrow ? exact(mass) : 1 - exact(mass);
      sums[0] += weight * motion.density(1, t);
      sums[1] += weight * (motion.below(1 + exact(deviation), t) - motion.below(1, t));
    }
    return sums;
  };
  return {{fmt::format("let w = {}\nfluid M {{ regime 0 .. inf {{ generator = zeros(2, 2); drift = -1; "
                       "variance = [1, w^2] }} }}",
                       deviation),
           fmt::format("level 2, phase [1 - {0}, {0}]", mass),
           {fmt::format("1 + {} * w", draw.between(-4, 4))},
           {"density(level, 1)", "P(1 < level <= 1 + w)"}},
          by_formula(formula)};
}

// The manual promises to resolve features down to this share of t.
constexpr double kFinestFeature = 1e-4;

Case narrow_peak(Draw& draw) {
  const double deviation = draw.scale(kFinestFeature, 1e-2);
  return draw.one_of({arriving_peak, passing_peak})(draw, deviation);
}

// Below that it promises a warning, and a figure that allows for the peak. A figure is then of use if it is
// below the height that the peak would have with all the mass.
Case needle_peak(Draw& draw) {
  const double deviation = draw.scale(1e-8, kFinestFeature);
  Case drawn = draw.one_of({arriving_peak, passing_peak})(draw, deviation);
  drawn.excused_figure = 1 / deviation;
  return drawn;
}

// An interval so thin that its chance is a difference of two nearly equal numbers.
Case thin_interval(Draw& draw) {
  const double variance = draw.scale(1e-3, 3);
  const double width = draw.scale(1e-12, 1e-3);
  const double x = draw.between(0.8, 1.2);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{-1, exact(variance), 2};
    const Number inside = motion.below(exact(x) + exact(width), t) - motion.below(exact(x), t);
    return {inside, inside / exact(width), inside / exact(width)};
  };
  return {
      {fmt::format("fluid M {{ regime 0 .. inf {{ drift = -1; variance = {} }} }}\nlet x = {}; let w = {}",
                   variance, x, width),
       "level 2",
       {text(draw.between(0.8, 1.2))},
       {"P(x < level <= x + w)", "P(x < level <= x + w) / w", "E((x < level <= x + w) / w)"}},
      by_formula(formula)};
}

}  // namespace

std::vector<Family> peak_families() {
  return {{"narrow_peak", kClosedForm, 15, narrow_peak},
          {"needle_peak", kClosedForm, 2, needle_peak, kSlow},
          {"thin_interval", kClosedForm, 300, thin_interval}};
}

}  // namespace qmod::audit
