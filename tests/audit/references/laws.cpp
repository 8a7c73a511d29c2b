#include "tests/audit/references/laws.h"

namespace qmod::audit {
namespace {

Number normal_cdf(const Number& z) { return erfc(-z / sqrt(Number(2))) / 2; }
Number normal_density(const Number& z) { return exp(-z * z / 2) / sqrt(2 * Number::pi()); }

// exp(power) normal_cdf(z), where the product is at most 1 but a factor may pass even MPFR's range. Far in
// the tail it uses the asymptotic series normal_cdf(z) = normal_density(z) / |z| (1 - 1/z^2 + 3/z^4 - ...).
Number tilted_cdf(const Number& power, const Number& z) {
  // From here on, the series' least term is below exp(-5000).
  constexpr double kFarTail = -100;
  if (z > kFarTail) return exp(power) * normal_cdf(z);
  Number sum;
  Number term = 1;
  for (int k = 1; abs(term) > Number::epsilon(); k += 2) {
    sum += term;
    term *= -k / (z * z);
  }
  return exp(power - z * z / 2) / (-z * sqrt(2 * Number::pi())) * sum;
}

}  // namespace

Number poisson_mass(const Number& mean, long n) { return exp(n * log(mean) - mean - lgamma(Number(n + 1))); }

// It sums the masses on the side of n that is away from the mean, where they fall.
Number poisson_tail(const Number& mean, long n) {
  if (n <= 0) return 1;
  const bool upward = n > mean;
  long k = upward ? n : n - 1;
  Number sum;
  for (Number mass = poisson_mass(mean, k); mass > Number::epsilon(); k += upward ? 1 : -1) {
    sum += mass;
    mass *= upward ? mean / (k + 1) : k / mean;
  }
  return upward ? sum : 1 - sum;
}

Number Brownian::below(const Number& x, const Number& time) const {
  const Number mean = start + drift * time;
  const Number deviation = sqrt(variance * time);
  return normal_cdf((x - mean) / deviation) - tilted_cdf(2 * drift * x / variance, (-x - mean) / deviation);
}

Number Brownian::density(const Number& x, const Number& time) const {
  const Number mean = start + drift * time;
  const Number deviation = sqrt(variance * time);
  const Number tilt = 2 * drift / variance;
  const Number mirrored = (-x - mean) / deviation;
  const Number reflected = exp(tilt * x - mirrored * mirrored / 2) / sqrt(2 * Number::pi());
  return (normal_density((x - mean) / deviation) + reflected) / deviation -
         tilt * tilted_cdf(tilt * x, mirrored);
}

Number Brownian::emptied(const Number& time) const {
  const Number deviation = sqrt(variance * time);
  return normal_cdf((-start - drift * time) / deviation) +
         tilted_cdf(-2 * drift * start / variance, (drift * time - start) / deviation);
}

Number Brownian::emptying_density(const Number& time) const {
  const Number deviation = sqrt(variance * time);
  return start / (deviation * time) * normal_density((start + drift * time) / deviation);
}

Number Brownian::reaches_first(const Number& x) const {
  if (drift.is_zero()) return start / x;
  const Number tilt = -2 * drift / variance;
  if (tilt > 0) return exp(tilt * (start - x)) * (1 - exp(-tilt * start)) / (1 - exp(-tilt * x));
  return (exp(tilt * start) - 1) / (exp(tilt * x) - 1);
}

}  // namespace qmod::audit
