// Classical laws in closed form, at the working precision.
#pragma once

#include "runtime/base/linalg/number.h"

namespace qmod::audit {

// P(N = n) and P(N >= n), where N has the Poisson law with this positive mean.
Number poisson_mass(const Number& mean, long n);
Number poisson_tail(const Number& mean, long n);

// Brownian motion that starts at `start` and is reflected at 0. The laws follow from the reflection
// principle.
struct Brownian {
  Number drift;
  Number variance;
  Number start;

  Number below(const Number& x, const Number& time) const;    // P(level <= x)
  Number density(const Number& x, const Number& time) const;  // its derivative in x
  Number emptied(const Number& time) const;                   // P(hit(0) <= t)
  Number emptying_density(const Number& time) const;          // its derivative in t
  Number reaches_first(const Number& x) const;                // P(hit(x) < hit(0)), for x above the start
};

}  // namespace qmod::audit
