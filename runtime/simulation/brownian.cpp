#include "runtime/simulation/brownian.h"

#include <algorithm>

namespace qmod::simulation {
namespace {

constexpr double kRangeInSigmas = 6;  // standard Brownian motion's range exceeds it with chance 8e-9

// The time at which a standard Brownian bridge first touches a barrier, given that it does. With
// u = time / (duration - time), u is inverse Gaussian with mean start_gap / end_gap and shape
// start_gap^2 / duration. It is drawn as by Michael, Schucany and Haas, in a form that allows end_gap = 0.
double bridge_passage(double start_gap, double end_gap, double duration, Stream& random) {
  if (start_gap == 0) return 0;
  const double spread = std::pow(random.fast_normal(), 2) * duration / (2 * start_gap);
  const double root = end_gap + spread + std::sqrt(spread * (spread + 2 * end_gap));
  const bool is_early = random.uniform() * (root + end_gap) <= root;
  return duration / (1 + (is_early ? root : end_gap * end_gap / root) / start_gap);
}

// Standard Brownian motion first covers `first` + `second` at time `duration`. The time of the first
// leg has a density that is a mixture of the one above and its mirror image.
double first_leg(double first, double second, double duration, Stream& random) {
  return random.uniform() * (first + second) < second
             ? bridge_passage(first, second, duration, random)
             : duration - bridge_passage(second, first, duration, random);
}

double steepest(const Motion& below, const Motion& above) {
  return std::max(std::abs(below.drift) / below.sigma, std::abs(above.drift) / above.sigma);
}

}  // namespace

// Solves |drift| h + kRangeInSigmas sigma sqrt(h) = width.
double longest_step_within(const Motion& motion, double width) {
  if (std::isinf(width)) return width;
  const double half = kRangeInSigmas * motion.sigma / 2;
  return std::pow(width / (half + std::sqrt(half * half + std::abs(motion.drift) * width)), 2);
}

std::optional<double> touch_time(double sigma, double start_gap, double end_gap, double duration,
                                 Stream& random) {
  start_gap /= sigma;
  end_gap /= sigma;
  // The bridge touches with chance exp(-exponent); no draw exceeds 37.
  const double exponent = 2 * start_gap * end_gap / duration;
  if (exponent > 0 && (exponent > 37 || random.exponential() < exponent)) return std::nullopt;
  return bridge_passage(start_gap, std::abs(end_gap), duration, random);
}

// The free motion less its minimum, which given the end point has a Rayleigh law.
double reflected_step(const Motion& motion, double duration, Stream& random) {
  const double deviation = motion.sigma * std::sqrt(duration);
  const double end = motion.drift * duration + deviation * random.fast_normal();
  const double excess = 2 * deviation * deviation * random.exponential();
  const double root = std::sqrt(end * end + excess);
  return end >= 0 ? (root + end) / 2 : excess / (2 * (root - end));
}

// Keeps the acceptance rate of crossing_step above a third.
double longest_crossing_step(const Motion& below, const Motion& above) {
  return 0.25 / std::pow(steepest(below, above), 2);
}

// Measured in each side's sigma, the level is a skew Brownian motion whose excursions go up with chance
// p = sigma_below / (sigma_below + sigma_above): that is what makes variance x density continuous.
// Without drift, its distance z from the boundary and its local time l have a Maxwell sum, split
// uniformly, and the times spent in finished excursions above, below, and in the last one are the legs
// of a passage over p l, (1 - p) l and z. The outward drifts m enter by Girsanov's weight
//     exp(m_side z - (p m_above + (1 - p) m_below) l - sum_sides m^2 time / 2),
// applied by rejection. The sum is proposed from a wider Maxwell law, which bounds that weight.
double crossing_step(const Motion& below, const Motion& above, double duration, Stream& random) {
  constexpr double kWidening = 1.5;
  constexpr double kDamping = (1 - 1 / kWidening) / 2;
  const double p = below.sigma / (below.sigma + above.sigma);
  const double m_above = above.drift / above.sigma;
  const double m_below = -below.drift / below.sigma;
  const double log_bound = std::pow(steepest(below, above), 2) * duration / (4 * kDamping);
  while (true) {
    random.count_events(8);
    const double chi_square = std::pow(random.fast_normal(), 2) + 2 * random.exponential();
    const double sum = std::sqrt(kWidening * duration * chi_square);
    const double z = sum * random.uniform();
    const double l = sum - z;
    const bool ends_above = random.uniform() < p;
    const double finished = first_leg(l, z, duration, random);
    const double time_above =
        first_leg(p * l, (1 - p) * l, finished, random) + (ends_above ? duration - finished : 0);
    const double log_weight =
        (ends_above ? m_above : m_below) * z - (p * m_above + (1 - p) * m_below) * l -
        (m_above * m_above * time_above + m_below * m_below * (duration - time_above)) / 2;
    if (-random.exponential() < log_weight - kDamping * kWidening * chi_square - log_bound)
      return ends_above ? z * above.sigma : -z * below.sigma;
  }
}

}  // namespace qmod::simulation
