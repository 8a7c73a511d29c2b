// The oscillations of a function that is known by a formula for its transform.
//
// An oscillation that is faster than the last term of a series leaves no trace in the sum. But it is a
// singularity near the imaginary axis, which shows from afar. This search finds one from a distance like its
// frequency, and then approaches it. In terms of time, it follows an oscillation from its first cycles on.
// It is a search and no proof: it can lose a weak oscillation beside a stronger one of nearly its frequency.
#pragma once

#include <vector>

#include "runtime/inversion/singularity.h"

namespace qmod::inversion {

class Rhythms {
 public:
  Rhythms(FormulaValues values, double first_time, double last_time);

  // The largest real part of a singularity that was found, or 0 if an inversion's damping outweighs it.
  double growth_rate() const { return growth_rate_; }
  // The same for the singularity that is nearest to this point of the real axis.
  double growth_rate_near(double point) const;

  // A generous figure for the size, at this time, of all that oscillates faster than `frequency`.
  Number size_beyond(double frequency, double time) const;

 private:
  using Track = std::vector<Sighting>;  // of one singularity, from ever nearer

  Track follow(Viewpoint from) const;
  std::optional<Sighting> look_around(const Viewpoint& from) const;
  double growth_of(const Track& track) const;
  void keep(Track track);
  void search_behind_delays(double reach);

  FormulaValues values_;
  double last_time_;
  Number negligible_;  // a residue
  std::vector<Track> tracks_;
  double growth_rate_ = 0;
};

}  // namespace qmod::inversion
