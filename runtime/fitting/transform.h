// The transform of the amount X that arrives in a time t, along a vertical line z = tilt + iw:
//   E(exp(zX); last phase | first phase) = exp(t A(z)),   A(z) = Q + z diag(drift) + z^2 diag(variance) / 2.
#pragma once

#include <span>
#include <vector>

#include "runtime/fitting/arrivals.h"
#include "runtime/fitting/exponential.h"

namespace qmod::fitting {

// The derivatives of one number in a model's parameters. Each entry of the generator counts as free.
struct Derivatives {
  explicit Derivatives(int phases = 0) : generator(phases, phases), drift(phases), variance(phases) {}
  Derivatives& operator+=(const Derivatives& other);

  Matrix<double> generator;
  std::vector<double> drift;
  std::vector<double> variance;
};

// Where rates are tiny, the paths without a jump are so much the likeliest that their rounding hides the
// others. They can be left out, at eight times the cost and without derivatives.
enum class Paths { All, WithJumps };

// Evaluates exp(t (A(tilt + iw) - growth - iw centre)). The growth keeps it from overflowing, and a
// centre near the tilted drifts keeps it from turning fast with w.
class Transform {
 public:
  Transform(const Arrivals& model, Paths paths);

  // Moves to another line, for times up to about `duration`.
  void aim(double tilt, double centre, double duration);

  const Arrivals& model() const { return model_; }
  Paths paths() const { return paths_; }
  double growth() const { return growth_; }
  // The drift of a phase under the tilt, less the centre.
  double drift(int phase) const { return drift_[phase]; }

  // The matrices at four frequencies, the last the highest. They last until the next call.
  std::span<const Complex4> at(double duration, const Double4& frequencies);
  // Adds the derivatives of Re sum(weights .* at(duration, frequencies)).
  void differentiate(double duration, const Double4& frequencies, std::span<const Complex4> weights,
                     Derivatives& sum);

 private:
  double load_argument(double duration, const Double4& frequencies);
  std::span<const Complex4> with_jumps(double norm);
  bool exceeds_spectrum(double shift);

  const Arrivals& model_;
  Paths paths_;
  double tilt_ = 0;
  double growth_ = 0;
  std::vector<double> diagonal_;  // of A(tilt) - growth
  std::vector<double> drift_;
  Matrix<double> elimination_;
  Exponential exponential_;
  std::vector<Complex4> block_;
};

}  // namespace qmod::fitting
