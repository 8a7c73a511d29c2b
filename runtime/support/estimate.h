#pragma once

#include "runtime/linalg/number.h"

namespace qmod {

// A value, and a figure that covers its error. Either may be infinite; neither is NaN.
struct Estimate {
  Number value;
  Number error;
};

}  // namespace qmod
