// Prints optimal_frames.inc: the best frequency and centre for each low degree.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "runtime/cme/eigenvalue.h"
#include "runtime/cme/minimise.h"

namespace {

using qmod::cme::Minimum;

// The SCV has a local minimum for each whole number of zeros between the peak and the period's end,
// so about 2 pi / degree apart in the peak's angle, omega * centre. From one degree to the next the
// best one keeps its number of zeros, or gains or loses one.
Minimum search(int degree, const Minimum& previous) {
  const auto log_scv = [degree](const std::vector<double>& x) {
    return std::log(qmod::cme::approximate_scv(qmod::cme::most_concentrated(degree, {x[0], x[1] / x[0]})));
  };
  const double spacing = 2 * std::numbers::pi / (degree + 2);
  const double omega = previous.point[0];
  const double angle = previous.point[1] + (2 * std::numbers::pi - previous.point[1]) / (degree + 2);
  Minimum best{{}, qmod::kInfinity};
  for (const int zeros : {0, -1, 1}) {
    const Minimum local =
        qmod::cme::minimise(log_scv, {omega, angle + zeros * spacing}, {omega / 100, spacing / 20}, 1e-2);
    if (local.value < best.value) best = local;
  }
  return qmod::cme::minimise(log_scv, best.point, {omega / 5000, spacing / 1000}, 1e-2);
}

}  // namespace

int main() {
  fmt::print("// {{omega, centre}} for degrees 1 to {}. Printed by cme_tabulate: see docs/kernels.md.\n",
             qmod::cme::kLastStoredDegree);
  Minimum best{{1, 1.5}};
  for (int degree = 1; degree <= qmod::cme::kLastStoredDegree; ++degree) {
    best = search(degree, best);
    fmt::print("{{{:.6f}, {:.6f}}},{}", best.point[0], best.point[1] / best.point[0],
               degree % 4 == 0 ? '\n' : ' ');
  }
}
