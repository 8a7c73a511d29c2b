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

// What more is known about the fast changes in a transform's functions. Any part may be missing. A frequency
// is given by the cycles that it completes up to `time`, and is dead when it has decayed by exp(-decay).
struct Spectrum {
  // Above this all is dead: not only oscillations, but also kinks and peaks.
  std::function<double(double time, double decay)> live_cycles;
  // For each function, how far up the spectrum of its narrowest possible peak reaches; or 0.
  std::function<std::vector<double>(double time, double decay)> peak_cycles;

  // The witness is a function that gives random weights to the parts of the state space. Fast motion through
  // those parts is noise in it, at all frequencies, so that its series does not converge. So is the onset of
  // a loop. Its magnitude is 1.
  static constexpr int kNoWitness = -1;
  int witness = kNoWitness;
  double witness_gain = 1;  // how much stronger than its noise in the witness an oscillation may be
  // With a witness: how long an oscillation of this many cycles per unit of time can outlive its onset. It
  // does not rise with the frequency.
  std::function<double(double frequency, double decay)> lifetime;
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
  Spectrum spectrum;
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
