// Which way the mean of a polynomial in the level goes, when paths escape up an infinite regime.
#pragma once

#include <span>

#include "runtime/laplace/tail.h"

namespace qmod::laplace {

// The mass that escapes in one class by the time 1 / s is about `size` s^(half_orders / 2).
struct EscapedMass {
  int half_orders = 0;
  Number size;
};

enum class Growth {
  None,
  Upward,
  Downward,
  Cancels,  // the terms that grow fastest may cancel, and what is left is not known
};

// `polynomial` has a vector of weights for each power, as ir::Piece has. There is a mass for each escape.
Growth growth_of(const std::vector<ir::Vector>& polynomial, const Tail& tail,
                 std::span<const EscapedMass> masses);

}  // namespace qmod::laplace
