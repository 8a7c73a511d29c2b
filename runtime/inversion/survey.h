// Decides how far up in frequency a series must look.
//
// An oscillation faster than a series' terms leaves no trace in them, so the series settles on a wrong value
// with a small figure. Transform::cycles is always far enough, and is taken where it is cheap. Otherwise the
// witness is watched (see Spectrum). A loop that has been turning since long before is not seen that way, so
// the series must reach the frequencies that can live so long, unless a survey of earlier times rules them
// out.
#pragma once

#include "runtime/inversion/series.h"

namespace qmod::inversion {

class Survey {
 public:
  explicit Survey(const Transform& transform) : transform_(transform) {}

  // For a series that starts at this time. What earlier calls have looked at is not looked at again.
  Band band_at(const Number& time, double tolerance, const Damping& damping);

 private:
  double lasting_cycles(double time, double decay) const;
  bool survey_until(double time, double tolerance, double decay, double budget);

  const Transform& transform_;
  double reached_ = 0;     // the looks have covered the times up to this one
  double tolerance_ = 0;   // to this tolerance
  bool is_quiet_ = false;  // and the last of them saw nothing
};

}  // namespace qmod::inversion
