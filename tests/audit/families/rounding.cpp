// Ordinary questions, written so that rounding can spoil them.
#include "tests/audit/families/families.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// Phase 2 has an extreme variance, drift or rate. It is never visited, or holds a mass that never leaves it.
// Either way the answer is a mixture of two Brownian motions. The time is away from phase 2's arrival at 0.
Case bystander(Draw& draw) {
  const double mass = draw.one_of({0.0, 0.0, 1e-12, 0.25});
  const double variance = draw.chance(0.7) ? draw.scale(1e-20, 1e-6) : draw.scale(1e3, 1e16);
  const double drift = draw.chance(0.5)   ? -1
                       : draw.chance(0.5) ? draw.signed_scale(1e3, 1e12)
                                          : draw.signed_scale(1e-14, 1e-3);
  const double rate = mass > 0 || draw.chance(0.5) ? 0 : draw.scale(1e-12, 1e16);
  const double own_drift = -draw.between(0.2, 2);
  const auto formula = [=](const Number& t) -> ir::Vector {
    ir::Vector sums(3);
    for (const bool is_own : {true, false}) {
      const Brownian motion{exact(is_own ? own_drift : drift), is_own ? 1 : exact(variance), 1};
      const Number weight = is_own ? 1 - exact(mass) : exact(mass);
      sums[0] += weight * motion.emptied(t);
      sums[1] += weight * motion.below(0.5, t);
      sums[2] += weight * motion.reaches_first(2);
    }
    return sums;
  };
  return {{fmt::format("fluid M {{ regime 0 .. inf {{ generator = [0, 0; {}, 0]; drift = [{}, {}]; variance "
                       "= [1, {}] }} }}",
                       rate, own_drift, drift, variance),
           fmt::format("level 1, phase [1 - {0}, {0}]", mass),
           {text(draw.between(1.5, 4))},
           {"P(hit(0) <= t)", "P(level <= 0.5)", "P(hit(2) < hit(0))"}},
          by_formula(formula)};
}

// The room left in an overloaded M/M/1/K queue is geometric, but for load^-K < 1e-170. With m = 1 / (load -
// 1), its factorial moments are k! m^k.
Case far_limit(Draw& draw) {
  const long top = std::lround(draw.scale(1e3, 1e9));
  const double load = draw.between(1.5, 5);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number m = 1 / (exact(load) - 1);
    return {m, m * (1 + m), m * (1 + m * (14 + m * (36 + m * 24)))};
  };
  return {{fmt::format("let K = {}\nqbd M {{ regime 0 .. K {{ up = {}; down = 1 }} }}", top, load),
           "",
           {"inf"},
           {"E(K - level)", "Var(level)", "E((level - K)^4)"}},
          by_formula(formula)};
}

// Central moments of a Poisson count, or of a Brownian motion far from its boundary. The mass lies far from
// zero because it starts there, or because it has travelled there.
Case far_polynomial(Draw& draw) {
  const bool travels = draw.chance(0.3);
  const long start = travels ? 1000 : std::lround(draw.scale(1e3, 1e9));
  const double time = travels ? draw.scale(1e2, 1e7) : draw.scale(0.1, 30);
  const bool is_fluid = draw.chance(0.5);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number cumulant = is_fluid ? 0 : t;  // the third and the fourth
    return {t, t, cumulant + t, cumulant + 3 * t * t};
  };
  return {{fmt::format("{}\nlet c = {} + {}",
                       is_fluid ? "fluid M { regime 0 .. inf { drift = 1; variance = 1 } }"
                                : "qbd M { regime 0 .. inf { up = 1 } }",
                       start, time),
           fmt::format("level {}", start),
           {text(time)},
           {"Var(level)", "E((level - c)^2)", "E((level - c)^3 + (level - c)^2)", "E((level - c)^4)"}},
          by_formula(formula)};
}

// Brownian motion above a floor that is far from zero, where decimal levels are no longer near doubles.
Case far_levels(Draw& draw) {
  const double drift = -draw.between(0.2, 2);
  const double variance = draw.scale(0.05, 3);
  const double start = draw.between(0.1, 1);
  const double x = draw.between(1.1, 2);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{exact(drift), exact(variance), exact(start)};
    return {motion.below(exact(x), t), motion.density(exact(x), t), motion.emptied(t),
            motion.reaches_first(exact(x)), -motion.start / motion.drift};
  };
  return {
      {fmt::format("let base = {}; let x = base + {}\nfluid M {{ regime base .. inf {{ drift = {}; variance "
                   "= {} }} }}",
                   draw.one_of({"1e6", "1e9", "-1e9", "1000000.1", "999999999.7", "1e12"}), x, drift,
                   variance),
       fmt::format("level base + {}", start),
       {text(draw.scale(0.1, 10))},
       {"P(level <= x)", "density(level, x)", "P(hit(base) <= t)", "P(hit(x) < hit(base))", "E(hit(base))"}},
      by_formula(formula)};
}

// Two arrival rates whose mean is the service rate in decimals but not in doubles, or a little off it. The
// server of a stable queue is idle for the share 1 - load of the time, and the queue empties again for sure.
Case null_qbd(Draw& draw) {
  const double slow = draw.between(0.1, 1);
  const double fast = draw.between(1, 3);
  const double gap = draw.chance(0.5) ? 0 : draw.scale(1e-15, 1e-6);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    if (gap == 0) return {0, 1, kInfinity, kInfinity};
    return {1 / ((exact(slow) + exact(fast)) / 2 + exact(gap)), 1};
  };
  Question question{fmt::format("qbd M {{ regime 0 .. inf {{ up = diag([{0}, {1}]); local = [0, {2}; {2}, "
                                "0]; down = {3} + {4} }} }}",
                                slow, fast, draw.scale(0.01, 100), Draw::rounded((slow + fast) / 2, 8), gap),
                    "level 3, phase 1",
                    {"inf"},
                    {gap == 0 ? "P(level == 0)" : fmt::format("P(level == 0) / {}", gap), "P(hit(0) < inf)"}};
  if (gap == 0) question.measures.insert(question.measures.end(), {"E(level)", "E(hit(0))"});
  return {question, by_formula(formula)};
}

// The phases' shares of time are in the ratio fall : rise, so the mean drift is zero, or is `gap`.
Case null_fluid(Draw& draw) {
  const double rise = draw.between(0.1, 3);
  const double fall = draw.between(0.1, 3);
  const double pace = draw.scale(0.1, 10);
  const double gap = draw.chance(0.5) ? 0 : draw.signed_scale(1e-15, 1e-6);
  const double variance = draw.chance(0.5) ? 0 : draw.scale(0.01, 1);
  // A return from the top against the drift has a chance of about exp(-2 gap top / spread). The reference
  // takes what is rarer than 1e-60 for impossible, so a finite top is kept to where that chance is exp(-100).
  const double spread = 2 * rise * fall / (pace * (rise + fall));
  double top = draw.one_of({kInfinity, kInfinity, 1e6, 1e9});
  if (gap > 0 && std::isfinite(top)) top = std::min(top, Draw::rounded(50 * spread / gap));
  return {{fmt::format("fluid M {{ regime 0 .. {0} {{\n  generator = {1} * [0, {2}; {3}, 0]; drift = [{2}, "
                       "-{3}] + {4}; variance = [{5}, 0]\n}} }}",
                       top, pace, rise, fall, gap, variance),
           "level 1, phase 1",
           {"inf"},
           {"P(level <= 2)", "E(level)", "P(hit(0) < inf)", "E(hit(0))", "P(hit(1e5) < hit(0))"}},
          by_eigenvector_limits()};
}

// A number u near 1, as the model computes it from a difference that cancels up to 13 digits.
Written draw_difference(Draw& draw) {
  enum class Form { BelowOne, AboveLarge, Exponential, Root };
  const int digits = draw.whole(4, 13);
  const auto small = [=] { return pow(Number(10), -digits); };
  switch (draw.one_of({Form::BelowOne, Form::AboveLarge, Form::Exponential, Form::Root})) {
    case Form::BelowOne:
      return {fmt::format("(1 - 0.{}) * 1e{}", std::string(digits, '9'), digits), [] { return Number(1); }};
    case Form::AboveLarge:
      return {fmt::format("1{0}.9 - 1{0}", std::string(digits, '0')), [] { return exact(0.9); }};
    case Form::Exponential:
      return {fmt::format("(1 - exp(-1e-{0})) * 1e{0}", digits),
              [=] { return (1 - exp(-small())) / small(); }};
    case Form::Root:
      return {fmt::format("(sqrt(1 + 2e-{0}) - 1) * 1e{0}", digits),
              [=] { return (sqrt(1 + 2 * small()) - 1) / small(); }};
  }
  unreachable();
}

// The difference is one of the numbers of a Brownian motion's question, or of a two-state chain's.
Case subtraction(Draw& draw) {
  const Written u = draw_difference(draw);
  const int place = draw.whole(0, 4);
  const auto written = [=](int k) { return k == place ? "u" : "1"; };
  const auto number = [=](int k) { return k == place ? u.value() : 1; };
  if (draw.chance(0.5)) {
    const auto formula = [=](const Number& t) -> ir::Vector {
      const Brownian motion{-number(0), number(1), number(2)};
      return {motion.below(number(3), t), motion.emptied(t)};
    };
    return {{fmt::format("let u = {}\nfluid M {{ regime 0 .. inf {{ drift = -{}; variance = {} }} }}", u.text,
                         written(0), written(1)),
             fmt::format("level {}", written(2)),
             {written(4)},
             {fmt::format("P(level <= {})", written(3)), "P(hit(0) <= t)"}},
            by_formula(formula)};
  }
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number total = number(0) + number(1);
    const Number busy = number(0) / total * (1 - exp(-total * t));
    return {number(2) * busy, busy - number(3)};
  };
  return {{fmt::format("let u = {}\nqbd M {{ regime 0 .. 1 {{ up = {}; down = {} }} }}", u.text, written(0),
                       written(1)),
           "level 0",
           {written(4)},
           {fmt::format("E({} * level)", written(2)), fmt::format("P(level == 1) - {}", written(3))}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> rounding_families() {
  return {{"bystander", kClosedForm, 3000, bystander},
          {"far_limit", kClosedForm, 5000, far_limit},
          {"far_polynomial", kClosedForm, 150, far_polynomial},
          {"far_levels", kClosedForm, 6000, far_levels},
          {"null_qbd", kClosedForm, 4000, null_qbd},
          {"null_fluid", kEigenvectors, 3000, null_fluid},
          {"subtraction", kClosedForm, 6000, subtraction}};
}

}  // namespace qmod::audit
