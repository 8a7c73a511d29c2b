// Hermitian Toeplitz matrices, each given by its first column. Both classes borrow a Fourier
// transform of at least 2 * size - 1 points.
#pragma once

#include <optional>

#include "runtime/cme/fourier.h"

namespace qmod::cme {

class Toeplitz {
 public:
  Toeplitz(const WideVector& column, const Fourier& fourier);
  WideVector times(const WideVector& x) const;

 private:
  const Fourier& fourier_;
  WideVector spectrum_;  // of the circulant matrix that holds this one in its corner
};

// O(size^2) to set up, then O(size log size) a product.
class ToeplitzInverse {
 public:
  // Nothing unless the matrix is positive definite.
  static std::optional<ToeplitzInverse> of(const WideVector& column, const Fourier& fourier);
  WideVector times(const WideVector& x) const;

 private:
  ToeplitzInverse(const WideVector& predictor, const Wide& residual, const Fourier& fourier);

  const Fourier& fourier_;
  Wide scale_;
  WideVector forward_spectrum_;
  WideVector backward_spectrum_;
};

}  // namespace qmod::cme
