// The eigenvalue construction: the best polynomial for a given frequency and centre.
#pragma once

#include "runtime/cme/frame.h"
#include "runtime/cme/shape.h"

namespace qmod::cme {

// The shape of this degree with the least mean squared distance from the frame's centre.
Shape most_concentrated(int degree, const Frame& frame);

}  // namespace qmod::cme
