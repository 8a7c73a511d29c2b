#include "runtime/laplace/cost.h"

#include <algorithm>

#include "runtime/laplace/model_edits.h"

namespace qmod::laplace {
namespace {

double seconds_of(double cubes, double joins, double n, int bits) {
  const bool in_doubles = bits == kDoubleBits;
  const double multiplication = in_doubles ? 1.2e-10 : 1.5e-7 * (1 + bits / 400.0);
  return cubes * n * n * (n + 20) * multiplication + (joins + 4) * (in_doubles ? 6e-7 : 3e-5);
}

}  // namespace

// A join takes 7 n^3 complex multiplications in a QBD, and 1 to 7 in a fluid; a boundary takes 3.
double regime_seconds(double phases, double width, int bits) {
  const double joins = std::min(12.0, std::log2(width));
  return seconds_of(3 + 7 * joins, joins, phases, bits);
}

double solve_seconds(const ir::Model& model, int bits) {
  const double regimes = static_cast<double>(model.levels.size() - 1);
  double seconds = 0;
  for (int k = 0; k < regimes; ++k) {
    const double n = phases_at(model, k);
    const double width = (model.levels[k + 1] - model.levels[k]).to_double();
    const double joins = std::max(2.0, 12 - std::log2(regimes));
    seconds += is_fluid(model) ? seconds_of(12 + 2 * joins, joins, n, bits) : regime_seconds(n, width, bits);
  }
  return seconds;
}

int solves_at_once(const ir::Model& model) {
  constexpr double kMemory = 1.6e9;
  const double entry = working_bits() == kDoubleBits ? 16 : 160 + working_bits() / 4.0;
  const double matrices = 40.0 + 3.0 * model.levels.size();
  return static_cast<int>(
      std::clamp(kMemory / (entry * matrices * std::pow(most_phases(model), 2)), 1.0, 4096.0));
}

}  // namespace qmod::laplace
