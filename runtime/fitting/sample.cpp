#include "runtime/fitting/sample.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/number.h"
#include "runtime/base/support/interrupt.h"
#include "runtime/base/support/random.h"

namespace qmod::fitting {
namespace {

// The index at which the running sum of the positive weights passes `target`.
int pick(std::span<const double> weights, double target) {
  int chosen = 0;
  for (int i = 0; i < static_cast<int>(weights.size()) && target >= 0; ++i) {
    if (weights[i] <= 0) continue;
    chosen = i;
    target -= weights[i];
  }
  return chosen;
}

}  // namespace

std::vector<double> sample(const Arrivals& model, std::span<const double> durations, std::uint64_t seed) {
  const int n = model.phases();
  const std::vector<double> start = stationary_phase(model);
  double jumps = 0;
  for (int i = 0; i < n; ++i) jumps -= start[i] * model.generator(i, i);
  jumps *= std::accumulate(durations.begin(), durations.end(), 0.0);
  if (jumps > kMostSampledJumps) {
    fail("limit-sample-jumps", {},
         fmt::format("this sample would take about {:.2g} changes of phase, and the limit is {:g}", jumps,
                     kMostSampledJumps),
         "check that the rates and the durations use the same unit of time");
  }

  Random random(seed);
  int phase = pick(start, random.uniform());
  const auto draw_stay = [&] {
    check_interrupt();
    const double rate = -model.generator(phase, phase);
    return rate > 0 ? random.exponential() / rate : kInfinity;
  };
  double stay = draw_stay();
  std::vector<double> amounts;
  amounts.reserve(durations.size());
  for (double left : durations) {
    // Given the path of the phase, the amount is normal.
    double mean = 0;
    double variance = 0;
    while (true) {
      const double spent = std::min(stay, left);
      mean += model.drift[phase] * spent;
      variance += model.variance[phase] * spent;
      stay -= spent;
      left -= spent;
      if (left == 0) break;
      phase =
          pick({&model.generator(phase, 0), start.size()}, -model.generator(phase, phase) * random.uniform());
      stay = draw_stay();
    }
    amounts.push_back(mean + std::sqrt(variance) * random.normal());
  }
  return amounts;
}

}  // namespace qmod::fitting
