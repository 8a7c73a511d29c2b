// Paths that bounce between two boundaries, which gives a rhythm with few phases and few regimes.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// The level climbs to the top, turns and comes back.
std::string shuttle(int top) {
  return fmt::format(
      "qbd M {{\n  regime 0 .. {0} {{ up = [1, 0; 0, 0]; down = [0, 0; 0, 1] }}\n"
      "  boundary 0 {{ local = [0, 0; 1, 0] }}; boundary {0} {{ local = [0, 1; 0, 0] }}\n}}",
      top);
}

std::string sawtooth_tank(double rate) {
  return fmt::format(
      "fluid M {{\n  regime 0 .. 1 {{ generator = zeros(2, 2); drift = [1, -1] }}\n"
      "  boundary 0 {{ generator = [0, 0; {0}, 0] }}; boundary 1 {{ generator = [0, {0}; 0, 0] }}\n}}",
      rate);
}

Case bounce_qbd(Draw& draw) {
  const int top = draw.whole_scale(5, 150);
  return {{shuttle(top),
           "level 0, phase 1",
           times_up_to(draw, variance_for(draw.scale(0.3, 20), 2 * top), 2),
           {"P(phase == 1)", "E(level)", "P(level < 2)"}},
          by_uniformization(0, top)};
}

// A server that is too slow below a threshold, and fast until the queue is nearly empty again.
Case bounce_queue(Draw& draw) {
  const int high = draw.whole_scale(10, 150);
  const double slow = draw.chance(0.5) ? 0 : draw.between(0, 0.2);
  const double fast = draw.between(3, 30);
  // With fast >= 3, the queue passes the threshold by 50 with a chance of 3^-50.
  return {{fmt::format("import queues\nlet M = hysteresis(1, {}, {}, {}, {})", slow, fast, draw.whole(0, 3),
                       high),
           "level 0, phase 1",
           times_up_to(draw, variance_for(draw.scale(1, 20), high) + high, 2),
           {"P(phase == 1)", "E(level)", "P(level == 0)"}},
          by_uniformization(0, high + 50)};
}

// Half of each crossing's variance comes from diffusion, and half from the wait that follows it. The waits'
// exponential tails damp the harmonics less than a normal law would, so only the first half is counted on.
Case bounce_fluid(Draw& draw) {
  const double time = draw.scale(8, 100);
  const double damping = draw.between(2, 18);
  const double variance = Draw::rounded(variance_for(damping, 2) / time / 2);
  const double turning = draw.chance(0.5) ? 0 : draw.scale(0.01 / time, 1 / time);
  return {
      {fmt::format(
           "fluid M {{\n  regime 0 .. 1 {{ generator = [0, {0}; {0}, 0]; drift = [1, -1]; variance = {1} }}\n"
           "  boundary 0 {{ generator = [0, 0; {2}, 0]; absorb = 2 }}\n"
           "  boundary 1 {{ generator = [0, {2}; 0, 0]; absorb = 1 }}\n}}",
           turning, variance, Draw::rounded(1 / std::sqrt(variance))),
       "level 0, phase 1",
       times_up_to(draw, time, 3),
       {"P(phase == 1)", "E(level)", "P(level == 0)", "density(level, 0.3)"}},
      by_eigenvectors(last_harmonic(damping / 2, 2))};
}

Case sawtooth_at(double rate, double time) {
  return {.question = {sawtooth_tank(rate), "level 0, phase 2", {text(time)}, {"P(level == 0)"}},
          .reference =
              by_formula([=](const Number& t) -> ir::Vector { return {sawtooth_empty(exact(rate), t)}; })};
}

Case sawtooth(Draw& draw) {
  const double rate = draw.scale(1, 30);
  Case drawn = sawtooth_at(rate, draw.scale(5, 1000));
  drawn.excused_figure = kFigureAtBend;
  return drawn;
}

// Hundreds to tens of thousands of cycles. The shuttle is a ring of 2 top + 2 states that it passes at
// rate 1, and it is at level 0 in the first and the last of them.
Case long_rhythm(Draw& draw) {
  const double damping = draw.scale(0.5, 20);
  if (draw.chance(0.5)) {
    const double time = draw.scale(1e3, 1e5) + draw.between(0, 2);
    return sawtooth_at(Draw::rounded(std::sqrt(time / variance_for(damping, 2))), time);
  }
  const int top = draw.whole_scale(300, 10000);
  const long states = 2L * top + 2;
  const auto formula = [=](const Number& t) -> ir::Vector {
    // The terms beyond 30 standard deviations are below 1e-190.
    const double reach = 30 * std::sqrt(t.to_double());
    Number empty;
    for (long n = std::max(1L, std::lround((t.to_double() - reach) / states)) * states; n < t + reach;
         n += states)
      empty += poisson_mass(t, n) + poisson_mass(t, n - 1);
    return {empty};
  };
  return {{shuttle(top),
           "level 0, phase 1",
           times_up_to(draw, variance_for(damping, states), 1),
           {"P(level == 0)"}},
          by_formula(formula)};
}

// Only a tiny mass bounces. The rest is an ordinary queue in phase 3, or waits at 0 there and then rises.
Case tiny_mass(Draw& draw) {
  const double mass = draw.scale(1e-8, 1e-2);
  const double damping = draw.scale(0.2, 6);
  if (draw.chance(0.5)) {
    const int top = draw.whole_scale(20, 150);
    return {
        {fmt::format("qbd M {{\n  regime 0 .. {0} {{ up = diag([1, 0, 0.3]); down = diag([0, 1, 0.5]) }}\n"
                     "  boundary 0 {{ local = [0, 0, 0; 1, 0, 0; 0, 0, 0] }}\n"
                     "  boundary {0} {{ local = [0, 1, 0; 0, 0, 0; 0, 0, 0] }}\n}}",
                     top),
         fmt::format("level 0, phase [{0}, 0, 1 - {0}]", mass),
         times_up_to(draw, variance_for(damping, 2 * top), 2),
         {"E(level)", "P(level < 10)"}},
        by_uniformization(0, top)};
  }
  const double time = draw.scale(20, 500);
  const double rate = Draw::rounded(std::sqrt(time / variance_for(damping, 2)));
  const double leaving = Draw::rounded(1 / time);
  const auto formula = [=](const Number& t) -> ir::Vector {
    return {exact(mass) * sawtooth_empty(exact(rate), t) + (1 - exact(mass)) * exp(-exact(leaving) * t)};
  };
  return {{fmt::format("let move(a, b) = [i == a and j == b for i in 1:4, j in 1:4]\n"
                       "fluid M {{\n  regime 0 .. 1 {{ generator = zeros(4, 4); drift = [1, -1, 0, 1] }}\n"
                       "  boundary 0 {{ generator = {0} * move(2, 1) + {1} * move(3, 4) }}\n"
                       "  boundary 1 {{ generator = {0} * move(1, 2) }}\n}}",
                       rate, leaving),
           fmt::format("level 0, phase [0, {0}, 1 - {0}, 0]", mass),
           times_up_to(draw, time, 2),
           {"P(level == 0)"}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> bounce_families() {
  return {{"bounce_qbd", kUniformization, 4000, bounce_qbd},
          {"bounce_queue", kUniformization, 500, bounce_queue},
          {"bounce_fluid", kEigenvectors, 1500, bounce_fluid},
          {"sawtooth", kClosedForm, 1000, sawtooth},
          {"long_rhythm", kClosedForm, 20, long_rhythm, kSlow},
          {"tiny_mass", kUniformization, 1000, tiny_mass}};
}

}  // namespace qmod::audit
