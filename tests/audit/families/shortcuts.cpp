// Each family here is built to break an argument by which a solver might stop looking for oscillations.
#include "tests/audit/families/families.h"
#include "tests/audit/families/rhythm.h"
#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

// "One phase and few boundaries cannot oscillate." But a level that has travelled far passes a point in a
// short time, which puts a narrow pulse, perhaps a small one, on a measure that is otherwise smooth.
Case one_phase_qbd(Draw& draw) {
  const long point = std::lround(draw.scale(1e3, 1e7));
  const double weight = draw.scale(1e-4, 1);
  const double time = Draw::rounded(point + std::sqrt(point) * draw.between(-5, 5), 8);
  const auto formula = [=](const Number& t) -> ir::Vector {
    return {t / point + exact(weight) * poisson_mass(t, point),
            poisson_mass(t, point) + poisson_mass(t, point / 2)};
  };
  return {
      {fmt::format("qbd M {{ regime 0 .. inf {{ up = 1 }} }}\nlet x = {}", point),
       "level 0",
       {text(time)},
       {fmt::format("E(level / x + {} * (level == x))", weight), "P(level == x or level == floor(x / 2))"}},
      by_formula(formula)};
}

// The same for Brownian motion that comes down from level 2. It stays far from 0.
Case one_phase_fluid(Draw& draw) {
  const double deviation = draw.scale(1e-4, 0.03);
  const double width = draw.scale(deviation * 1e-4, deviation * 10);
  const double weight = draw.scale(1e-4, 1);
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Brownian motion{-1, exact(deviation) * exact(deviation), 2};
    const Number inside = motion.below(1 + exact(width), t) - motion.below(1, t);
    return {2 - t + exact(weight) * inside, inside + 1 - motion.below(exact(1.5), t)};
  };
  return {{fmt::format("fluid M {{ regime 0 .. inf {{ drift = -1; variance = {}^2 }} }}\nlet x = 1 + {}",
                       deviation, width),
           "level 2",
           {text(Draw::rounded(1 + deviation * draw.between(-5, 5), 8))},
           {fmt::format("E(level + {} * (1 < level <= x))", weight), "P(1 < level <= x or level > 1.5)"}},
          by_formula(formula, 1e-100)};
}

// "Reversible phases cannot oscillate." But the steps of the level may turn a ring, while the local rates
// are symmetric: here a jump to a uniform phase, which damps the wave by exp(-mixing t).
Case reversible_ring(Draw& draw) {
  const int phases = draw.whole_scale(8, 45);
  const double time = ring_steps_for(draw.between(2, 18), phases);
  const double mixing = draw.chance(0.5) ? 0 : draw.scale(0.01 / time, 1 / time);
  const auto formula = [=](const Number& t) -> ir::Vector {
    return {exp((ring_root(phases) - 1.0 - exact(mixing)) * t).re};
  };
  return {
      {ring_definitions(phases) +
           fmt::format("qbd M {{ regime 0 .. inf {{ up = ring; local = {} * (ones(n, n) - eye(n)) / n }} }}",
                       mixing),
       "level 0, phase 1",
       times_up_to(draw, time, 2),
       {"E(wave[phase])"}},
      by_formula(formula)};
}

// Every chain of two phases is reversible, yet two boundaries with different ones make the level bounce.
Case reversible_bounce(Draw& draw) {
  const int top = draw.whole_scale(15, 150);
  const double time = variance_for(draw.scale(1, 16), 2 * top);
  return {{fmt::format("let e = {0}\nqbd M {{\n  regime 0 .. {1} {{ up = diag([1, e]); down = diag([e, 1]); "
                       "local = [0, e; e, 0] }}\n"
                       "  boundary 0 {{ local = [0, e; 1, 0] }}; boundary {1} {{ local = [0, 1; e, 0] }}\n}}",
                       draw.scale(0.01 / time, 1 / time), top),
           "level 0, phase 1",
           times_up_to(draw, time, 2),
           {"P(phase == 1)", "E(level)"}},
          by_uniformization(0, top)};
}

// "A level that only follows reversible phases cannot oscillate." Here one birth-and-death chain of phases
// holds at every level, and takes no notice of the level. Only the speed that it gives is striped.
Case reversible_stripes(Draw& draw) {
  const int width = draw.whole_scale(10, 40);
  const double steps = variance_for(draw.between(1, 14), 2 * width);
  const int stripes = static_cast<int>((steps + 12 * std::sqrt(steps)) / width) + 2;
  const double fast = draw.between(1.1, 3);
  return {{fmt::format("let Q = {0} * [0, 1, 0; 1, 0, 1; 0, 1, 0]\nqbd M {{ for k in 0:{1} {{\n"
                       "  regime {2} * k .. {2} * (k + 1) {{ local = Q; up = diag([0.9, 1, 1.1]) * "
                       "{3}^mod(k, 2) }}\n}} }}",
                       draw.scale(0.1, 2), stripes - 1, width, fast),
           "level 0, phase 2",
           times_up_to(draw, steps * (1 + 1 / fast) / 2, 2),
           {"E(level)", "Var(level)"}},
          by_uniformization(0, stripes * width)};
}

// "A QBD with top rate L has no frequencies above sqrt(2 L ln(1/eps) / t)." A ring that turns at the rate L
// is on the edge of that bound. Here L is split between the three blocks, or is found only on a boundary; and
// the wave is multiplied by a large number or by a power of the level, so that eps is not the tolerance.
Case top_rate(Draw& draw) {
  enum class Place { Split, Boundary, Up };
  const int phases = draw.whole_scale(5, 36);
  const double rate = draw.scale(1e-3, 1e3);
  const Place place = draw.one_of({Place::Split, Place::Boundary, Place::Up});
  const double size = draw.one_of({1.0, 1.0, 1e3});
  const char* body = "";
  switch (place) {
    case Place::Split:
      body =
          "regime 0 .. inf { up = L / 3 * ring; local = L / 3 * ring; down = L / 3 * ring }\n"
          "  boundary 0 { local = 2 * L / 3 * ring }";
      break;
    case Place::Boundary:
      body = "regime 0 .. 5 { local = 0 * ring; down = L / 1e6 }; boundary 0 { local = L * ring }";
      break;
    case Place::Up:
      body = "regime 0 .. inf { up = L * ring }";
      break;
  }
  // A Poisson count N with the mean m has E z^N = exp(m (z - 1)), and E N z^N is m z times that.
  const auto formula = [=](const Number& t) -> ir::Vector {
    const ComplexNumber mean = exact(rate) * t;
    const ComplexNumber wave = exp(mean * (ring_root(phases) - 1.0));
    return {place == Place::Up ? (mean * ring_root(phases) * wave).re : size * wave.re};
  };
  return {{ring_definitions(phases) + fmt::format("let L = {}\nqbd M {{\n  {}\n}}", rate, body),
           "level 0, phase 1",
           times_up_to(draw, ring_steps_for(draw.between(12, 32), phases) / rate, 2),
           {place == Place::Up ? "E(level * wave[phase])" : fmt::format("E({} * wave[phase])", size)},
           draw.one_of({"", "", "tolerance 1e-5", "tolerance 1e-10"})},
          by_formula(formula)};
}

// "Phase changes at different speeds smear a fluid's oscillations." But fast changes average the speeds out:
// switching between 1 + d and 1 - d at the rate q adds only the variance d^2 / q. The level X has
//   E exp(i u X) = exp(i u t - q t) (cosh(g t) + q sinh(g t) / g), with g^2 = q^2 - u^2 d^2,
// and the comb has a Fourier series. The terms with u d > q are left out: they are of the order of
// q t exp(-q t), and q t >= 50.
Case smear_comb(Draw& draw) {
  const double time = draw.scale(10, 100);
  const double spread = draw.between(0.3, 1);
  const double rate =
      Draw::rounded(std::max(50 / time, spread * spread * time / variance_for(draw.scale(0.5, 18), 1)));
  const auto formula = [=](const Number& t) -> ir::Vector {
    const Number q = exact(rate);
    Number sum = 0.5;
    for (int k = 1;; k += 2) {
      const Number u = 2 * Number::pi() * k;
      if (u * exact(spread) >= q) return {sum};
      const Number g = sqrt(q * q - pow(u * exact(spread), 2));
      const Number damped = ((1 + q / g) * exp((g - q) * t) + (1 - q / g) * exp(-(g + q) * t)) / 2;
      sum += 4 / u * sin(u * t) * damped;
    }
  };
  return {{fmt::format(
               "fluid M {{ regime 0 .. inf {{ generator = [0, {0}; {0}, 0]; drift = [1 + {1}, 1 - {1}] }} }}",
               rate, spread),
           "level 0, phase [0.5, 0.5]",
           times_up_to(draw, time, 2),
           {fmt::format("P(any([k < level <= k + 0.5 for k in 0:{}]))", static_cast<int>(2 * time))}},
          by_formula(formula, 1e-16)};
}

// The same switching on the way up and on the way down of a tank, which waits at each end as bounce_fluid
// does.
Case smear_bounce(Draw& draw) {
  const double time = draw.scale(10, 80);
  const double damping = draw.between(2, 16);
  const double variance = variance_for(damping, 2) / time / 2;
  const double spread = draw.between(0.4, 0.9);
  return {
      {fmt::format("let d = {0}\nfluid M {{\n"
                   "  regime 0 .. 1 {{ generator = kron(eye(2), [0, {1}; {1}, 0]); drift = [1 + d, 1 - d, -1 "
                   "- d, -1 + d] }}\n"
                   "  boundary 0 {{ generator = kron([0, 0; {2}, 0], eye(2)) }}\n"
                   "  boundary 1 {{ generator = kron([0, {2}; 0, 0], eye(2)) }}\n}}",
                   spread, Draw::rounded(spread * spread / variance), Draw::rounded(1 / std::sqrt(variance))),
       "level 0, phase 1",
       times_up_to(draw, time, 3),
       {"P(phase <= 2)", "E(level)", "P(level == 0)"}},
      by_eigenvectors(last_harmonic(damping / 2, 2))};
}

// A change to another speed smears only the paths that make it. Here the sawtooth leaks, at a slow rate and
// for good, into a phase that rises; or it flips quickly between two copies of itself, which changes nothing.
Case smear_leak(Draw& draw) {
  const double time = draw.scale(20, 500);
  const double rate = Draw::rounded(std::sqrt(time / variance_for(draw.scale(0.5, 10), 2)));
  const double leak = draw.scale(0.1 / time, 8 / time);
  const auto formula = [=](const Number& t) -> ir::Vector {
    return {sawtooth_empty(exact(rate), t) * exp(-exact(leak) * t)};
  };
  return {{fmt::format("let twice(Q) = kronsum([0, {0}; {0}, 0], Q + {1} * [0, 0, 1; 0, 0, 1; 0, 0, 0])\n"
                       "fluid M {{\n  regime 0 .. 1 {{ generator = twice(zeros(3, 3)); drift = [1, -1, 0.4, "
                       "1, -1, 2] }}\n"
                       "  boundary 0 {{ generator = twice([0, 0, 0; {2}, 0, 0; 0, 0, 0]) }}\n"
                       "  boundary 1 {{ generator = twice([0, {2}, 0; 0, 0, 0; 0, 0, 0]) }}\n}}",
                       draw.scale(0.1, 100), leak, rate),
           "level 0, phase 2",
           times_up_to(draw, time, 2),
           {"P(level == 0)"}},
          by_formula(formula)};
}

}  // namespace

std::vector<Family> shortcut_families() {
  return {{"one_phase_qbd", kClosedForm, 150, one_phase_qbd},
          {"one_phase_fluid", kClosedForm, 30, one_phase_fluid},
          {"reversible_ring", kClosedForm, 500, reversible_ring},
          {"reversible_bounce", kUniformization, 1500, reversible_bounce},
          {"reversible_stripes", kUniformization, 80, reversible_stripes},
          {"top_rate", kClosedForm, 500, top_rate},
          {"smear_comb", kClosedForm, 100, smear_comb},
          {"smear_bounce", kEigenvectors, 1500, smear_bounce},
          {"smear_leak", kClosedForm, 300, smear_leak}};
}

}  // namespace qmod::audit
