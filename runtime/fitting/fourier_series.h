// Several real Fourier series, f_c(angle) = Re sum_m a_mc exp(-i m angle), evaluated at the same angles.
#pragma once

#include <cstddef>
#include <vector>

#include "runtime/fitting/double4.h"

namespace qmod::fitting {

// For a few angles it sums the terms. For many, one FFT fills a fine grid and each angle is interpolated,
// at a cost that does not depend on the number of terms.
//
// One object serves one direction. Forward: set the coefficients, prepare(), then evaluate(). Backward:
// spread() weights w_c at each angle, then collect(), which leaves a_mc = sum w_c exp(-i m angle).
class FourierSeries {
 public:
  FourierSeries(int channels, int angles);
  ~FourierSeries();
  FourierSeries(const FourierSeries&) = delete;
  FourierSeries& operator=(const FourierSeries&) = delete;

  // The length of the arrays that evaluate() and spread() take: the channels, and some padding.
  int width() const { return width_; }
  void resize(int terms);
  double* real(int term) { return &coefficients_[static_cast<std::size_t>(term) * 2 * width_]; }
  double* imaginary(int term) { return real(term) + width_; }

  void prepare();
  void evaluate(double angle, double* values) const;
  // What interpolation adds to the error of one term, relative to that term.
  double interpolation_error(int term) const;

  void spread(double angle, const double* weights);
  void collect();

 private:
  bool uses_grid() const;
  int grid_size() const;
  Complex4* grid_of(int channel);

  int width_;
  int angles_;
  int terms_ = 0;
  std::vector<double> coefficients_;
  std::vector<Complex4> grid_;  // grid_size() angles for each group of eight channels
};

}  // namespace qmod::fitting
