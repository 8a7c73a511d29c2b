// A level that moves steadily turns whatever repeats along it, regimes or events, into a rhythm in time.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// Stripes of two speeds, or of two directions of phase change. The level is about Poisson in its steps.
Case stripes_qbd(Draw& draw) {
  const int width = draw.whole_scale(8, 50);
  const double steps = variance_for(draw.between(1, 16), 2 * width);
  const int stripes = static_cast<int>((steps + 9 * std::sqrt(steps)) / width) + 2;
  const double fast = draw.between(1.1, 3);
  const double back = draw.chance(0.5) ? 0 : draw.scale(0.001, 0.1);
  const bool by_speed = draw.chance(0.6);
  const std::string fields =
      by_speed ? fmt::format("up = if mod(k, 2) == 0 then 1 else {}", fast)
               : fmt::format("up = 1; local = if mod(k, 2) == 0 then [0, {0}; 0, 0] else [0, 0; {0}, 0]",
                             Draw::rounded(fast / width));
  return {
      {fmt::format("qbd M {{ for k in 0:{0} {{ regime {1} * k .. {1} * (k + 1) {{ {2}; down = {3} }} }} }}",
                   stripes - 1, width, fields, back),
       "level 0, phase 1",
       times_up_to(draw, by_speed ? steps * (1 + 1 / fast) / 2 : steps, 3),
       {by_speed ? "E(level)" : "P(phase == 1)", "Var(level)"}},
      by_uniformization(0, stripes * width)};
}

// The same in a fluid, with stripes of width 1 and speeds of at least 1.
Case stripes_fluid(Draw& draw) {
  const double time = draw.scale(8, 50);
  const double damping = draw.between(2, 16);
  const double variance = Draw::rounded(variance_for(damping, 2) / time);
  const double fast = draw.between(1.1, 2);
  const bool by_speed = draw.chance(0.4);
  const std::string fields =
      by_speed
          ? fmt::format("drift = if mod(k, 2) == 0 then 1 else {}", fast)
          : fmt::format("drift = 1; generator = if mod(k, 2) == 0 then [0, {0}; 0, 0] else [0, 0; {0}, 0]",
                        fast);
  // The faster stripes are crossed with less spread, which at most halves the damping.
  const double top_frequency =
      by_speed ? last_harmonic(damping / 2, 1 + 1 / fast) : last_harmonic(damping, 2);
  return {{fmt::format("fluid M {{ for k in 0:{} {{ regime k .. k + 1 {{ {}; variance = {} }} }} }}",
                       static_cast<int>(time) + 8, fields, variance),
           "level 0, phase 1",
           times_up_to(draw, by_speed ? time * (1 + 1 / fast) / 2 : time, 4),
           {by_speed ? "E(level)" : "P(phase == 1)", by_speed ? "Var(level)" : "E(level * (phase == 2))"}},
          by_eigenvectors(top_frequency)};
}

// Without variance the level is the time, and the chance of phase 1 relaxes to 0 and to 1 in turn.
Case stripes_straight(Draw& draw) {
  const int passed = draw.whole_scale(4, 200);
  const double rate = draw.scale(1e-3, 5);
  const auto formula = [=](const Number& t) -> ir::Vector {
    Number first = 1;
    for (int k = 0; k <= passed; ++k) {
      const Number kept = exp(-exact(rate) * std::min<Number>(1, t - k));
      first = k % 2 == 0 ? first * kept : 1 - (1 - first) * kept;
    }
    return {first};
  };
  return {.question = {fmt::format(
                           "fluid M {{ for k in 0:{0} {{\n  regime k .. k + 1 {{ drift = 1; generator = if "
                           "mod(k, 2) == 0 then [0, {1}; 0, 0] else [0, 0; {1}, 0] }}\n}} }}",
                           passed + draw.whole(1, 30), rate),
                       "level 0, phase 1",
                       {fmt::format("{} + {}", passed, draw.between(0.1, 0.9))},
                       {"P(phase == 1)"}},
          .reference = by_formula(formula),
          .excused_figure = kFigureAtBend};
}

// A Poisson count, and every so many levels: all the way up, or only a few near the mean.
Case comb_qbd(Draw& draw) {
  const int gap = draw.whole_scale(6, 400);
  const double mean = variance_for(draw.scale(0.3, 20), gap);
  const long middle = std::lround(mean / gap);
  const bool is_short = draw.chance(0.3);
  const long first = gap * (is_short ? std::max(0L, middle - 3) : 0);
  const long last = gap * (is_short ? middle + 2 : 2 * middle + 5);
  const auto formula = [=](const Number& t) -> ir::Vector {
    ir::Vector sums(2);
    for (long n = first; n <= last; n += gap) {
      const Number mass = poisson_mass(t, n);
      sums[0] += mass;
      sums[1] += n * mass;
    }
    return sums;
  };
  return {{fmt::format("qbd M {{ regime 0 .. inf {{ up = 1 }} }}\nlet comb = {}:{}:{}", first, gap, last),
           "level 0",
           times_up_to(draw, mean, 2),
           {"P(level in comb)", "E(level * (level in comb))"}},
          by_formula(formula)};
}

// Brownian motion with drift 1, and an interval in each unit of level.
Case comb_fluid(Draw& draw) {
  const double time = draw.scale(5, 150);
  const double variance = Draw::rounded(variance_for(draw.scale(0.3, 20), 1) / time);
  const double tooth = draw.scale(0.01, 0.9);
  const int teeth = static_cast<int>(time) + 10;
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{1, exact(variance), 0};
    Number sum;
    for (int k = 0; k <= teeth; ++k) sum += motion.below(k + exact(tooth), t) - motion.below(k, t);
    return {sum};
  };
  return {{fmt::format("fluid M {{ regime 0 .. inf {{ drift = 1; variance = {} }} }}", variance),
           "level 0",
           times_up_to(draw, time, 2),
           {fmt::format("P(any([k < level <= k + {} for k in 0:{}]))", tooth, teeth)}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> stripe_families() {
  return {{"stripes_qbd", kUniformization, 40, stripes_qbd},
          {"stripes_fluid", kEigenvectors, 100, stripes_fluid},
          {"stripes_straight", kClosedForm, 20, stripes_straight},
          {"comb_qbd", kClosedForm, 600, comb_qbd},
          {"comb_fluid", kClosedForm, 50, comb_fluid}};
}

}  // namespace qmod::audit
