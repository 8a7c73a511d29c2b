// Locates the singularity of a transform that is nearest to a point, from its Taylor coefficients there.
//
// Coefficient n at s is the integral of (-t)^n exp(-s t) h(t) / n!. So it measures the part of h that has
// the frequency Im s around the time n / Re s.
#pragma once

#include <optional>

#include "runtime/inversion/formula_values.h"

namespace qmod::inversion {

// The coefficient that is read. A singularity gains 3^16 = 4e7 on one that is three times as far, and the
// coefficient of one at twice the reach is still 5e-8 of the function's values.
inline constexpr int kTaylorOrder = 16;

// From this many times its reach from all singularities, a viewpoint shows only delays; see delayed_part().
inline constexpr double kLeastDelayedFrequency = 128;

// A place to look from. No singularity is expected within `reach` of it.
struct Viewpoint {
  Complex centre;
  double reach = 0;
};

// Seen from a viewpoint, the transform is like residue / (s - pole).
struct Sighting {
  Viewpoint from;
  Complex pole;
  Number residue;  // its size
};

// Nothing if no singularity stands out within three times the reach, or if the formula has no values there.
std::optional<Sighting> nearest_singularity(const FormulaValues& values, const Viewpoint& from);

// The size of what no polynomial of low degree explains there; 0 if that is only rounding. Far from all
// singularities, it comes from terms with a factor exp(-delay s), for delays of 0.1 to 16 times 1 / reach.
Number delayed_part(const FormulaValues& values, const Viewpoint& from);

}  // namespace qmod::inversion
