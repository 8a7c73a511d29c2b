// The way back from MPFR to doubles.
#pragma once

#include "runtime/base/linalg/number.h"

namespace qmod::inversion {

// In doubles, x rounded to 53 bits, and held as a double if it is in their range. Arithmetic on it is then
// in doubles again. At any other working precision, x itself.
inline Number narrowed(const Number& x) {
  if (working_bits() > kDoubleBits || !x.is_big()) return x;
  std::int64_t exponent = 0;
  const double fraction = frexp(x, exponent);
  return ldexp(Number(fraction), exponent);
}

}  // namespace qmod::inversion
