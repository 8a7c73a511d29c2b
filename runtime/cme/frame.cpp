#include "runtime/cme/frame.h"

#include <cmath>
#include <iterator>
#include <numbers>

#include "runtime/cme/minimise.h"

namespace qmod::cme {
namespace {

using std::numbers::pi;

constexpr Frame kStoredFrames[] = {
#include "runtime/cme/optimal_frames.inc"
};

// The best shape's SCV for a high degree n, when it peaks at the angle 2 pi - gap of the period.
//
// Its main lobe is that of a sine window, with variance (pi / (omega length))^2. The length is n + 2,
// less what it costs to stay low just past the period's end, where exp(-t), wrapped onto the circle,
// jumps up again: the phase derivative of the Szego function of exp(-t) (t - c)^2 / |z - z_c|^2, to
// leading order in the gap. The peak's echo one period later adds period^2 exp(-period).
double asymptotic_scv(int degree, double omega, double gap) {
  const double cost = 1 / (omega * std::tan(gap / 2)) + 2 * (std::log(2 * pi / gap) - 1) / (pi * gap);
  const double lobe = pi / (omega * (degree + 2 - cost));
  const double period = 2 * pi / omega;
  const double centre = (2 * pi - gap) / omega;
  return (lobe * lobe + period * period * std::exp(-period)) / (centre * centre);
}

Frame asymptotic_frame(int degree) {
  const double omega = pi / std::log(36.0 * degree);
  const double gap = 7.5 / std::sqrt(degree);
  const Minimum best =
      minimise([degree](const auto& x) { return std::log(asymptotic_scv(degree, x[0], x[1])); }, {omega, gap},
               {omega / 100, gap / 50}, 1e-5);
  return {best.point[0], (2 * pi - best.point[1]) / best.point[0]};
}

}  // namespace

Frame best_frame(int degree) {
  return degree <= std::ssize(kStoredFrames) ? kStoredFrames[degree - 1] : asymptotic_frame(degree);
}

}  // namespace qmod::cme
