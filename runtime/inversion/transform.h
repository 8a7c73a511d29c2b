// Functions of time that are known by their Laplace transforms.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "runtime/base/linalg/complex_number.h"
#include "runtime/base/linalg/estimate.h"
#include "runtime/base/support/progress.h"

namespace qmod::inversion {

// A step in a function, or an impulse.
struct Jump {
  Number time;
  Number blur;     // times nearer than this differ from it by rounding only
  Number during;   // what the function gains at that very time
  Number after;    // and from then on
  Number impulse;  // the area of a spike there
};

// Several functions whose transforms come from one evaluation.
struct Transform {
  std::vector<Range> ranges;  // one for each function
  // With `perturbed`, the same computation on inputs changed in their last bits: the difference shows
  // how much rounding matters.
  std::function<std::vector<ComplexNumber>(const ComplexNumber& s, bool perturbed)> evaluate;
  // A bound on each function's size around that time.
  std::function<std::vector<Number>(const Number& time)> magnitudes;
  // The most cycles that an oscillation can complete by `time` without decaying by exp(-decay).
  std::function<double(double time, double decay)> cycles;
  std::vector<std::vector<Jump>> jumps;  // those that are known, for each function; or empty
  bool may_jump = false;                 // elsewhere too
  double dropped_share = 0;              // of a function's magnitude, that an evaluation may leave out
  double seconds = 0;   // a model of an evaluation's cost: never a measurement, so that runs repeat
  int parallelism = 1;  // how many evaluations may run at once
  Progress progress;
};

// The error should stay below `tolerance` times the larger of `unit` and the value.
struct Request {
  int function = 0;
  Number time;
  double tolerance = 0;
  Number unit = 1;

  Number target(const Number& value) const { return tolerance * std::max(unit, abs(value)); }
};

}  // namespace qmod::inversion
