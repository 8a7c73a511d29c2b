// The standard library's laws and models at extreme parameters, against the formulas of queueing theory.
#include "tests/audit/families/families.h"

namespace qmod::audit {
namespace {

// A squared coefficient of variation: huge, within a hair of 1, or small and at or near a change of order.
Written draw_scv(Draw& draw) {
  const bool is_huge = draw.chance(0.5);
  const int order = draw.whole_scale(1, 30);
  const double number = is_huge ? draw.scale(2, 1e14) : draw.chance(0.3) ? 0 : draw.signed_scale(1e-15, 1e-2);
  if (is_huge) return {text(number), [=] { return exact(number); }};
  return {fmt::format("(1 + {}) / {}", number, order), [=] { return (1 + exact(number)) / order; }};
}

// The formula of Pollaczek and Khinchine, for a mean service time of 1.
Case stdlib_queue(Draw& draw) {
  const Written scv = draw_scv(draw);
  const double idle = draw.scale(1e-6, 0.9);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number load = 1 - exact(idle);
    return {load + load * load * (1 + scv.value()) / (2 * exact(idle)), exact(idle)};
  };
  return {{fmt::format("import queues\nlet M = map_ph_1(poisson(1 - {}), two_moment(1, {}))", idle, scv.text),
           "",
           {"inf"},
           {"E(level)", "P(level == 0)"}},
          by_formula(formula)};
}

// A Poisson count of rate 2 at a time with the mean m has the mean 2 m and the variance 2 m + 4 m^2 scv.
Case stdlib_horizon(Draw& draw) {
  const Written scv = draw_scv(draw);
  const double mean = draw.scale(1e-3, 1e3);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number count = 2 * exact(mean);
    return {count, count + count * count * scv.value()};
  };
  return {{"import processes\nqbd M { regime 0 .. inf { up = 2 } }",
           "level 0",
           {fmt::format("~ two_moment({}, {})", mean, scv.text)},
           {"E(level)", "Var(level)"}},
          by_formula(formula)};
}

// A source of peak 2 that is on for the mean time a and off for the mean time 1, with a drain of 1. While it
// is off, the level is the workload of an M/G/1 queue with the load a. While it is on, the level is that
// workload plus the age of the burst, whose mean is a (1 + scv) / 2.
Case stdlib_source(Draw& draw) {
  const Written scv = draw_scv(draw);
  const double on = draw.chance(0.5) ? draw.scale(1e-9, 0.5) : draw.between(0.5, 0.999);
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number a = exact(on);
    const Number age = a * (1 + scv.value()) / 2;
    return {age * a / (1 - a) + age * a / (1 + a), (1 - a) / (1 + a)};
  };
  return {{fmt::format("import fluids\nlet M = multiplexer(on_off(2, {}, 1, {}), 1)", on, scv.text),
           "",
           {"inf"},
           {"E(level)", "P(level == 0)"}},
          by_formula(formula)};
}

// Ruin under exponential claims of mean m, by the formula of Cramer and Lundberg.
Case stdlib_ruin(Draw& draw) {
  const double mean = draw.scale(1e-3, 1e9);
  const double loading = draw.scale(1e-7, 10);
  const double capital = Draw::rounded(mean * (1 + loading) / loading * draw.scale(0.01, 10));
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    const Number safety = 1 + exact(loading);
    return {exp(-exact(loading) / safety * exact(capital) / exact(mean)) / safety};
  };
  return {{fmt::format("import fluids\nlet M = surplus({0} * (1 + {1}), 1, exponential({0}))", mean, loading),
           fmt::format("level {}, phase 1", capital),
           {"inf"},
           {"P(hit(0) < inf)"}},
          by_formula(formula)};
}

// Erlang's loss formula, by its recursion B(n) = a B(n - 1) / (n + a B(n - 1)). The mean is a (1 - B).
Case stdlib_loss(Draw& draw) {
  const int servers = draw.whole_scale(1, 400);
  const double load =
      Draw::rounded(servers * (draw.chance(0.5) ? draw.between(0.7, 1.3) : draw.scale(1e-6, 1e9)));
  const auto formula = [=](const Number& /*time*/) -> ir::Vector {
    Number lost = 1;
    for (int n = 1; n <= servers; ++n) lost = exact(load) * lost / (n + exact(load) * lost);
    return {lost, exact(load) * (1 - lost)};
  };
  return {{fmt::format("import queues\nlet M = mmck({0}, 1, {1}, {1})", load, servers),
           "",
           {"inf"},
           {fmt::format("P(level == {})", servers), "E(level)"}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> stdlib_families() {
  return {{"stdlib_queue", kClosedForm, 1500, stdlib_queue},
          {"stdlib_horizon", kClosedForm, 2500, stdlib_horizon},
          {"stdlib_source", kClosedForm, 1500, stdlib_source},
          {"stdlib_ruin", kClosedForm, 800, stdlib_ruin},
          {"stdlib_loss", kClosedForm, 1000, stdlib_loss}};
}

}  // namespace qmod::audit
