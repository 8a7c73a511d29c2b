// Values that are too large for doubles. They are limits of qmod, and no faults of a model.
#pragma once

#include "runtime/base/ir/diagnostic.h"
#include "runtime/base/linalg/number.h"

namespace qmod::events {

// Of a variable. Doubles count exactly up to 2^53, which is nine times this.
inline constexpr double kLargestValue = 1e15;

// Finite, but beyond all doubles.
inline bool is_huge(const Number& x) { return std::isinf(x.to_double()) && isfinite(x); }

// Whether Rules::moves has failed because a rate or a new value is too large. Such a state may well be too
// far out to matter, so only a route that needs its moves passes the failure on.
inline bool is_overflow(const Failure& failure) {
  return failure.diagnostic.name == "limit-rate" || failure.diagnostic.name == "limit-variable";
}

}  // namespace qmod::events
