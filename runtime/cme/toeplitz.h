// Hermitian Toeplitz matrices, each given by its first column. Both classes borrow a Fourier
// transform of at least 2 * size - 1 points.
#pragma once

#include <optional>

#include "runtime/cme/fourier.h"

namespace qmod::cme {

class Toeplitz {
 public:
  Toeplitz(const DoubleDoubleVector& column, const Fourier& fourier);
  DoubleDoubleVector times(const DoubleDoubleVector& x) const;

 private:
  const Fourier& fourier_;
  DoubleDoubleVector spectrum_;  // of the circulant matrix that holds this one in its corner
};

// O(size^2) to set up, then O(size log size) a product.
class ToeplitzInverse {
 public:
  // Nothing unless the matrix is positive definite.
  static std::optional<ToeplitzInverse> of(const DoubleDoubleVector& column, const Fourier& fourier);
  DoubleDoubleVector times(const DoubleDoubleVector& x) const;

 private:
  ToeplitzInverse(const DoubleDoubleVector& predictor, const DoubleDouble& residual, const Fourier& fourier);

  const Fourier& fourier_;
  DoubleDouble scale_;
  DoubleDoubleVector forward_spectrum_;
  DoubleDoubleVector backward_spectrum_;
};

}  // namespace qmod::cme
