// The one policy for when to leave doubles, and for how many bits to take.
#pragma once

#include <algorithm>
#include <cmath>

#include "runtime/base/linalg/number.h"

namespace qmod {

// An inversion multiplies the rounding error of doubles by some thousands, so they cannot get below this.
inline constexpr double kLeastToleranceInDoubles = 1e-12;
// Tolerances and budgets are doubles, so 2^-bits must stay well inside their range.
inline constexpr int kMostBits = 900;
// A model's own arithmetic is done with this many bits beyond the working precision, so that a subtraction
// may cancel 40 digits unharmed. With a double's 53 they fill three machine words.
inline constexpr int kSpareBits = 139;

// Works with the spare bits while it lives.
class ExactScope : PrecisionScope {
 public:
  ExactScope() : PrecisionScope(working_bits() + kSpareBits) {}
};

// The working precision at which this tolerance is within easy reach: its own bits, half as many again
// for the growth of rounding errors in an inversion, and a machine word for the model's conditioning.
inline int bits_for(double tolerance) {
  constexpr int kWord = 64;
  return std::clamp(static_cast<int>(kWord - 1.5 * std::log2(tolerance)), 2 * kWord, kMostBits);
}

// The precision of the first try.
inline int first_bits(double tolerance) {
  return tolerance < kLeastToleranceInDoubles ? bits_for(tolerance) : kDoubleBits;
}

// The precision of the next try, after rounding has spoilt one at the working precision. Doubling keeps
// all the tries together cheaper than two of the last. At kMostBits there is no next.
inline int more_bits(double tolerance) {
  return std::min(std::max(bits_for(tolerance), 2 * working_bits()), kMostBits);
}

}  // namespace qmod
