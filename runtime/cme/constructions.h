// The ways to build a kernel, for comparing them. Inversion uses best_kernel.
#pragma once

#include "runtime/cme/kernel.h"

namespace qmod::cme {

enum class Construction {
  Eigenvalue,      // what best_kernel returns
  ThreeParameter,  // the published searches, over evenly spaced zeros with one gap,
  SixParameter,    // and over zeros that follow two power laws
  Extrapolated,    // the published formulas for the three parameters
};

struct OrderRange {
  int least;
  int most;
};

// The odd orders that a construction serves.
OrderRange orders_of(Construction construction);

// At the working precision, for an odd order within orders_of. Not cached. May throw Interrupted.
Kernel construct(int order, Construction construction);

}  // namespace qmod::cme
