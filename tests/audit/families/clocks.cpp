// Phases that keep time: long chains and rings of exponential stages.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// Arrivals that are nearly evenly spaced. At a load of at most 0.8 the queue's tail falls as 0.66^n.
Case clock_of(Draw& draw, int stages) {
  const double time = ring_steps_for(draw.between(1, 14), stages) / stages;
  return {{fmt::format("import queues\nlet M = map_ph_1(renewal(erlang({})), exponential({}))", stages,
                       draw.between(0.3, 0.8)),
           "level 0, phase 1",
           times_up_to(draw, time, 1),
           {"E(level)", "P(level == 0)"}},
          by_uniformization(0, 90)};
}

Case erlang_clock(Draw& draw) { return clock_of(draw, draw.whole_scale(12, 50)); }
Case long_clock(Draw& draw) { return clock_of(draw, draw.whole(50, 200)); }

// A ring that counts its own turns: the level rises as the ring passes from its last phase to its first.
// After N Poisson steps, the level is floor(N / n) and the phase is 1 + N mod n. The sum over N covers 15
// standard deviations and more, beyond which the masses are below 1e-40.
Case counting_clock(Draw& draw) {
  const int stages = draw.whole_scale(6, 40);
  const double steps = ring_steps_for(draw.between(1, 18), stages);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const double reach = 15 * std::sqrt(t.to_double()) + 60;
    const long first = std::max(0L, std::lround(t.to_double() - reach));
    ir::Vector sums(2);
    Number mass = poisson_mass(t, first);
    for (long n = first; n < t + reach; mass *= t / ++n) {
      const long turns = n / stages;
      sums[0] += mass * turns;
      if (n % stages == 0) sums[1] += mass;
    }
    return sums;
  };
  return {{ring_definitions(stages) + "let turn = [i == n and j == 1 for i in 1:n, j in 1:n]\n"
                                      "qbd M { regime 0 .. inf { up = turn; local = ring - turn } }",
           "level 0, phase 1",
           times_up_to(draw, steps, 2),
           {"E(level)", "P(phase == 1)"}},
          by_formula(formula, 1e-35)};
}

}  // namespace

std::vector<Family> clock_families() {
  return {{"erlang_clock", kUniformization, 300, erlang_clock},
          {"long_clock", kUniformization, 4, long_clock, kSlow},
          {"counting_clock", kClosedForm, 1000, counting_clock}};
}

}  // namespace qmod::audit
