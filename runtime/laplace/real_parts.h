// The readings of a solve at a real s, as real numbers.
#pragma once

#include <vector>

#include "runtime/base/linalg/complex_number.h"

namespace qmod::laplace {

inline std::vector<Number> real_parts(const std::vector<ComplexNumber>& readings) {
  std::vector<Number> values;
  values.reserve(readings.size());
  for (const ComplexNumber& reading : readings) values.push_back(reading.re);
  return values;
}

}  // namespace qmod::laplace
