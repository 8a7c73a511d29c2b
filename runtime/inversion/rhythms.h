// The rhythms of a function that is known by a formula for its transform. A rhythm is an oscillation of one
// frequency, which comes from one pole or branch point off the real axis.
//
// An oscillation that is faster than the last term of a series leaves no trace in the sum. But it is a
// singularity near the imaginary axis, which shows from afar. This search finds one from a distance like its
// frequency, and then approaches it. In terms of time, it follows an oscillation from its first cycles on.
// It is a search and no proof: it misses an oscillation of less than about 1e-9 of the function's earlier
// size, and one that starts late and is small beside a jump at about the same time.
#pragma once

#include <vector>

#include "runtime/inversion/singularity.h"

namespace qmod::inversion {

struct Rhythm {
  double frequency = 0;  // in radians for each unit of time
  Number size;           // a generous figure for it
  Number residue;        // half its amplitude, before any decay or growth
};

class Rhythms {
 public:
  Rhythms(FormulaValues values, double first_time, double last_time);

  // The largest real part of a singularity that was found, or 0 if an inversion's damping outweighs it.
  double growth_rate() const { return growth_rate_; }
  // The same for the singularity that is nearest to this point of the real axis.
  double growth_rate_near(double point) const;

  // Whether it may have harmonics without end at this time. That takes delays, and shows as rhythms of
  // several frequencies.
  bool may_have_harmonics(double time) const;

  // Those that are in sight at this time. One oscillation may be listed several times.
  std::vector<Rhythm> at(double time) const;

 private:
  using Track = std::vector<Sighting>;  // of one singularity, from ever nearer

  Track follow(Viewpoint from) const;
  std::optional<Sighting> look_around(const Viewpoint& from) const;
  double growth_of(const Track& track) const;
  void keep(Track track);
  void search_beside(const Track& track);
  void search_behind_delays(double reach);

  FormulaValues values_;
  double last_time_;
  Number negligible_;  // a residue
  std::vector<Track> tracks_;
  double growth_rate_ = 0;
  bool has_delays_ = false;
};

}  // namespace qmod::inversion
