// The fast Fourier transform in double-double arithmetic.
#pragma once

#include "runtime/cme/double_double.h"

namespace qmod::cme {

class Fourier {
 public:
  // Of the first power of two that is at least `least_size`.
  explicit Fourier(int least_size);
  int size() const { return size_; }

  // sum_j x[j] exp(-2 pi i j k / size), with x padded by zeros.
  DoubleDoubleVector forward(DoubleDoubleVector x) const;
  // The first `count` entries of the vector whose transform this is.
  DoubleDoubleVector inverse(DoubleDoubleVector spectrum, int count) const;

 private:
  int size_;
  DoubleDoubleVector roots_;  // exp(-2 pi i k / size) for k < size / 2
};

}  // namespace qmod::cme
