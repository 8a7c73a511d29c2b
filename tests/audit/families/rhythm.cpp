#include "tests/audit/families/rhythm.h"

#include <fmt/format.h>

#include <numbers>

#include "tests/audit/references/laws.h"

namespace qmod::audit {

using std::numbers::pi;

double variance_for(double damping, double period) { return damping * period * period / (2 * pi * pi); }

double last_harmonic(double damping, double period) {
  constexpr double kDead = 32;
  return 2 * pi / period * std::sqrt(kDead / damping);
}

std::string ring_definitions(int phases) {
  return fmt::format(
      "let n = {}; let ring = [j == mod(i, n) + 1 for i in 1:n, j in 1:n]; let wave = cos(2 * pi * (0:n - 1) "
      "/ n)\n",
      phases);
}

ComplexNumber ring_root(int phases) { return polar(1, 2 * Number::pi() / phases); }

double ring_steps_for(double damping, int phases) { return damping / (1 - std::cos(2 * pi / phases)); }

// It is empty if, for an even n, n waits and crossings are over and the next wait is not: that is, if
// n waits have ended in the t - n spent waiting.
Number sawtooth_empty(const Number& rate, const Number& time) {
  // Terms with a smaller logarithm are below 1e-130.
  constexpr double kNegligible = -300;
  Number empty;
  for (int n = 0; n < time; n += 2) {
    const double mean = rate.to_double() * (time.to_double() - n);
    if (n * std::log(mean) - mean - std::lgamma(n + 1) > kNegligible)
      empty += poisson_mass(rate * (time - n), n);
  }
  return empty;
}

}  // namespace qmod::audit
