// Rhythms that begin late, or come back after a quiet time. They break the claim that an oscillation which
// is absent at an earlier time is absent for good.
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
Case late_ring(Draw& draw, int phases) {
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

Case late_start(Draw& draw) { return late_ring(draw, draw.whole(16, 22)); }
Case late_long_ring(Draw& draw) { return late_ring(draw, draw.whole(23, 50)); }

// The mass in phase 3 reaches a sawtooth tank early, and its rhythm dies. The mass in phase 2 is 1024 times
// slower, and starts the same rhythm when it arrives.
Case late_echo(Draw& draw) {
  const double lasting = draw.scale(10, 200);
  const double rate = Draw::rounded(std::sqrt(lasting / variance_for(draw.scale(1, 16), 2)));
  const double delay = Draw::rounded(lasting * draw.scale(2, 30));
  const double early = draw.one_of({0.0, 0.5, 0.999});
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number early_delay = exact(delay) / 1024;
    return {exact(early) * sawtooth_empty(exact(rate), t - early_delay) +
            (1 - exact(early)) * sawtooth_empty(exact(rate), t - exact(delay))};
  };
  return {{fmt::format("let r = {0}\nfluid M {{\n"
                       "  regime -{1} .. 0 {{ generator = zeros(3, 3); drift = [1, 1, 1024] }}\n"
                       "  regime 0 .. 1 {{ generator = zeros(3, 3); drift = [1, -1, -1] }}\n"
                       "  boundary 0 {{ generator = [0, 0, 0; r, 0, 0; r, 0, 0] }}\n"
                       "  boundary 1 {{ generator = [0, r, 0; 0, 0, 0; 0, 0, 0] }}\n}}",
                       rate, delay),
           fmt::format("level -{0}, phase [0, 1 - {1}, {1}]", delay, early),
           {text(Draw::rounded(delay + lasting, 8))},
           {"P(level == 0)"}},
          by_formula(formula)};
}

// A Poisson count crosses a few stripes of two speeds, then a long plain, and then stripes again.
Case late_stripes(Draw& draw) {
  const int width = draw.whole_scale(15, 60);
  const double steps = variance_for(draw.between(1, 14), 2 * width);
  const int spread = static_cast<int>(std::sqrt(steps));
  const int plain_end = std::max(2 * width + 1, static_cast<int>(steps) - draw.whole(1, 6) * spread);
  const int stripes = 24 * spread / width + 2;
  return {{fmt::format("let w = {0}; let far = {1}; let fast = {2}\nqbd M {{\n"
                       "  regime 0 .. w {{ up = 1 }}; regime w .. 2 * w {{ up = fast }}; regime 2 * w .. far "
                       "{{ up = 1 }}\n"
                       "  for k in 1:{3} {{ regime far + (k - 1) * w .. far + k * w {{ up = if mod(k, 2) == "
                       "0 then 1 else fast }} }}\n}}",
                       width, plain_end, draw.between(1.01, 2), stripes),
           "level 0",
           times_up_to(draw, steps, 2),
           {"E(level)", "Var(level)"}},
          by_uniformization(0, plain_end + stripes * width)};
}

}  // namespace

std::vector<Family> revival_families() {
  return {{"late_rhythm", kClosedForm, 100, late_rhythm},
          {"late_start", kClosedForm, 20, late_start},
          {"late_long_ring", kClosedForm, 4, late_long_ring, kSlow},
          {"late_echo", kClosedForm, 50, late_echo},
          {"late_stripes", kUniformization, 80, late_stripes}};
}

}  // namespace qmod::audit
