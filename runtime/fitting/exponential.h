// Exponentials of small complex matrices, four at a time.
#pragma once

#include <span>
#include <vector>

#include "runtime/fitting/double4.h"

namespace qmod::fitting {

// Taylor's series with scaling and squaring. It has no solve and mixes no entries of unlike size, so
// where the off-diagonal entries are rates, each entry of the result is accurate in itself, however
// small. Matrices are row-major, and a result lasts until the next call.
class Exponential {
 public:
  explicit Exponential(int size);

  std::span<Complex4> argument() { return {work_.data(), entries()}; }
  std::span<Complex4> direction() { return {work_.data() + entries(), entries()}; }

  // exp(argument), given a bound on the argument's norm. Overwrites the argument.
  std::span<const Complex4> value(double norm);
  // The derivative of exp(argument + h direction) at h = 0. Overwrites both.
  std::span<const Complex4> derivative(double norm);

 private:
  std::size_t entries() const { return static_cast<std::size_t>(size_) * size_; }
  int squarings(double norm) const;

  int size_;
  std::vector<Complex4> work_;
};

}  // namespace qmod::fitting
