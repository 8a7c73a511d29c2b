// Phases that keep time: long chains of exponential stages, and rings that start or show late.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// A ring of phases keeps time while the level comes down, so the rhythm reaches level 0 only late.
// The two are independent, and each counts the events of a Poisson process.
Case late_rhythm(Draw& draw) {
  const int phases = draw.whole(12, 45);
  const int start = draw.whole(30, 200);
  const double rate = Draw::rounded(ring_steps_for(draw.between(2, 20), phases) / start);
  const auto formula = [=](const Number& t) -> ir::Vector {
    return {poisson_tail(t, start) * exp((ring_root(phases) - 1.0) * (exact(rate) * t)).re};
  };
  // The top, which is never reached, has no ring: so the phases do depend on the level.
  return {{ring_definitions(phases) + fmt::format("qbd M {{ regime 0 .. 1e6 {{ local = {} * ring; down = 1 "
                                                  "}}; boundary 1e6 {{ local = 0 * ring }} }}",
                                                  rate),
           fmt::format("level {}, phase 1", start),
           {text(start * draw.between(1, 1.5))},
           {"E(wave[phase] * (level == 0))"}},
          by_formula(formula)};
}

// The ring starts to turn, once a unit of time, when the level reaches the top at the time T. With
// m = n (root - 1), the wave is Re exp(m t) E exp(-m T). T has an inverse Gaussian or an Erlang law, and lies
// so far below t that the rest does not count: over 15 standard deviations, after the shift by exp(-m T).
Case late_start(Draw& draw) {
  const int phases = draw.whole(16, 50);
  const double turning = ring_steps_for(draw.between(4, 18), phases) / phases;
  const double delay = std::round(turning * draw.scale(1, 20));
  const double variance = Draw::rounded(draw.scale(1e-4, 0.03) / delay);
  const bool is_fluid = draw.chance(0.5);
  const double steps = std::round(1 / variance);  // in a unit of time, for the QBD
  const auto formula = [=](const Number& t) -> ir::Vector {
    const ComplexNumber m = (ring_root(phases) - 1.0) * Number(phases);
    const ComplexNumber log_transform =
        is_fluid ? (1.0 - sqrt(1.0 + m * (2 * exact(variance)))) * (delay / exact(variance))
                 : log(1.0 + m / Number(steps)) * (-Number(steps) * delay);
    return {exp(m * t + log_transform).re};
  };
  const std::string model =
      is_fluid
          ? fmt::format(
                "fluid M {{\n  regime -{0} .. {0} {{ generator = 0 * ring; drift = 1; variance = {1} }}\n"
                "  boundary {0} {{ generator = n * ring; absorb = 1:n }}\n}}",
                delay, variance)
          : fmt::format(
                "qbd M {{ regime 0 .. {0} {{ local = 0 * ring; up = {1} }}; boundary {0} {{ local = n * ring "
                "}} }}",
                steps * delay, steps);
  return {{ring_definitions(phases) + model,
           "level 0, phase 1",
           {text(Draw::rounded(delay + turning, 6))},
           {"E(wave[phase])"}},
          by_formula(formula, 1e-20)};
}

// Arrivals that are nearly evenly spaced. At a load of at most 0.8 the queue's tail falls as 0.66^n.
Case erlang_clock(Draw& draw) {
  const int stages = draw.whole_scale(12, 200);
  const double time = ring_steps_for(draw.between(1, 14), stages) / stages;
  return {{fmt::format("import queues\nlet M = map_ph_1(renewal(erlang({})), exponential({}))", stages,
                       draw.between(0.3, 0.8)),
           "level 0, phase 1",
           times_up_to(draw, time, 1),
           {"E(level)", "P(level == 0)"}},
          by_uniformization(0, 90)};
}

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

}  // namespace

std::vector<Family> clock_families() {
  return {{"late_rhythm", kClosedForm, 2, late_rhythm},
          {"late_start", kClosedForm, 1, late_start},
          {"erlang_clock", kUniformization, 1, erlang_clock},
          {"erlang_horizon", kClosedForm, 2, erlang_horizon}};
}

}  // namespace qmod::audit
