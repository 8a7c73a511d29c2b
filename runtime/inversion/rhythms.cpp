#include "runtime/inversion/rhythms.h"

#include <numbers>

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/check.h"
#include "runtime/inversion/formula.h"

namespace qmod::inversion {
namespace {

// A search starts at this many times its reach from the real axis, and so sees what is slow only faintly.
constexpr double kFrequencyOverReach = 6;
// Starts at this ratio of frequencies leave no point of the imaginary axis further than 1.3 reaches away.
constexpr double kFrequencyRatio = 1.3;
// The search ends where frequency times the last time reaches this. From 1e16 on, a time in doubles no longer
// says where in a cycle it is.
constexpr double kMostPhase = 1e18;
// The least ratio of a reach to its frequency. Below it, the rounding of s spoils the coefficients.
constexpr double kLeastReach = 1e-11;
// A singularity's real part counts as known once it is this many times the reach: to the two digits that a
// diagnostic shows.
constexpr double kResolved = 256;
// A conjugate pole doubles a residue. The rest of this factor is for harmonics and neighbours that were not
// followed: a square wave's jump is 1.6 times its first harmonic, and a branch point's residue is rough.
constexpr double kSizeMargin = 20;
// See delayed_part(). Reaches at this ratio show each delay well, down to this share of the first time.
constexpr double kDelayRatio = 16;
constexpr double kLeastDelay = 1e-6;
// The ratio of the frequencies at which delayed_part() is read. A pole's peak in it is wide, so it can be
// above kFrequencyRatio.
constexpr double kPeakRatio = 1.6;

// The reach from which the coefficients show the function around this time.
double reach_for(double time) { return kTaylorOrder / time; }

}  // namespace

Rhythms::Rhythms(FormulaValues values, double first_time, double last_time)
    : values_(std::move(values)), last_time_(last_time) {
  check(first_time > 0 && first_time <= last_time, "times are positive and in order");
  const PrecisionScope precision(kDoubleBits);
  values_.guard_against_cancellation(last_time);
  values_.guard_against_peaks(last_time);
  // No tolerance that doubles reach is near the square of their rounding.
  negligible_ = ldexp(values_.size(last_time), -2 * kDoubleBits);
  Complex last_pole = kInfinity;
  for (double frequency = reach_for(last_time); frequency * last_time < kMostPhase;) {
    const double reach = frequency / kFrequencyOverReach;
    const Track track = follow({{reach, frequency}, reach});
    const bool is_new = !track.empty() && std::abs(track.back().pole - last_pole) > track.back().from.reach;
    if (is_new) {
      last_pole = track.back().pole;
      if (-last_pole.real() * last_time > 1) search_beside(track);
    }
    keep(track);
    frequency *= kFrequencyRatio;
  }
  const double most_reach = reach_for(first_time) / kLeastDelay;
  for (double reach = reach_for(last_time); reach < most_reach;) {
    search_behind_delays(reach);
    reach *= kDelayRatio;
  }
}

// Two singularities at the same distance hide each other, but not from a point beside this one.
std::optional<Sighting> Rhythms::look_around(const Viewpoint& from) const {
  for (const double side : {0.0, 0.5, -0.5}) {
    const Viewpoint beside{from.centre + Complex(0, side * from.reach), from.reach};
    if (std::optional<Sighting> seen = nearest_singularity(values_, beside)) return seen;
  }
  return std::nullopt;
}

// Halves the reach until the singularity is out of sight, or is known well enough for the last time.
Rhythms::Track Rhythms::follow(Viewpoint from) const {
  const double least_frequency = from.centre.imag() / 2;  // what is slower has a start of its own
  Track track;
  std::optional<Sighting> seen = nearest_singularity(values_, from);
  while (seen && seen->residue > negligible_ && std::abs(seen->pole.imag()) >= least_frequency) {
    track.push_back(*seen);
    const double rate = seen->pole.real();
    const bool may_grow = rate * last_time_ > kLeastDamping;
    if (from.reach < (may_grow ? rate / kResolved : reach_for(last_time_))) break;
    if (from.reach < kLeastReach * std::abs(seen->pole)) break;
    from.reach /= 2;
    // A multiple pole seems nearer than it is, so the step goes a little further left than it seems.
    from.centre = {std::max(rate - from.reach / 4, 0.0) + from.reach, seen->pole.imag()};
    seen = look_around(from);
  }
  return track;
}

double Rhythms::growth_of(const Track& track) const {
  if (track.empty()) return 0;
  const double rate = track.back().pole.real();
  return rate * last_time_ > kLeastDamping && track.back().from.reach < rate / kResolved ? rate : 0;
}

double Rhythms::growth_rate_near(double point) const {
  const PrecisionScope precision(kDoubleBits);
  return growth_of(follow({point, point}));
}

void Rhythms::keep(Track track) {
  if (track.empty()) return;
  // The steps that rounding makes in a formula that cancels look like singularities.
  const PrecisionScope precision(kMostBits);
  if (!nearest_singularity(values_, track.back().from)) return;
  growth_rate_ = std::max(growth_rate_, growth_of(track));
  tracks_.push_back(std::move(track));
}

// A weak oscillation may outlive a strong one of nearly its frequency, which hides it from afar. So the
// starts around frequency 0 are repeated around the strong one.
void Rhythms::search_beside(const Track& track) {
  for (const Sighting& seen : track) {
    for (double reach = seen.from.reach; 2 * reach > seen.from.reach;) {
      reach /= kFrequencyRatio;
      for (const double side : {-kFrequencyOverReach, kFrequencyOverReach})
        keep(follow({{reach, track.back().pole.imag() + side * reach}, reach}));
    }
  }
}

// An oscillation that starts after a delay has no first cycles to be seen by. But the size of the delayed
// part of the transform peaks at its frequency, and falls only as a power of the distance from there.
void Rhythms::search_behind_delays(double reach) {
  const auto height = [&](double frequency) {
    return delayed_part(values_, {{reach, frequency}, reach}) * frequency;
  };
  // A delay shows at all frequencies, so a few that are this ratio apart tell whether there is one.
  constexpr double kGlanceRatio = 1000;
  bool has_delay = false;
  for (double frequency = kLeastDelayedFrequency * reach; kLeastReach * frequency < reach && !has_delay;) {
    has_delay = height(frequency) > negligible_;
    frequency *= kGlanceRatio;
  }
  if (!has_delay) return;
  has_delays_ = true;
  // Golden sections of a bracket whose middle is higher than its ends.
  const auto peak = [&](double low, double middle, double high, Number top) {
    while (high - low > reach) {
      const bool goes_up = high - middle > middle - low;
      const double next = middle + (2 - std::numbers::phi) * ((goes_up ? high : low) - middle);
      Number there = height(next);
      if (there > top) {
        (goes_up ? low : high) = std::exchange(middle, next);
        top = std::move(there);
      } else {
        (goes_up ? high : low) = next;
      }
    }
    return std::pair(middle, top);
  };
  // The height is constant for a delayed step. A pole raises it by half or more at the nearest frequency.
  constexpr double kLeastRise = 1.1;
  // A pole alone leaves a height of some times its residue around it. Where there is this many times more,
  // the pole is a high harmonic of jumps that repeat, and those harmonics cancel between the jumps.
  constexpr double kMostBackground = 100;
  // The background is read at this many uneven places, since any one may lie between two harmonics.
  constexpr int kBackgroundPlaces = 8;
  double frequency = kLeastDelayedFrequency * reach;
  Number before = height(frequency / kPeakRatio);
  Number here = height(frequency);
  while (kLeastReach * frequency < reach) {
    const double next = frequency * kPeakRatio;
    Number after = height(next);
    if (here > std::max({before, after, negligible_}) && here > kLeastRise * std::min(before, after)) {
      const auto [place, top] = peak(frequency / kPeakRatio, frequency, next, here);
      Number background;
      for (int k = 1; k <= kBackgroundPlaces; ++k)
        background = std::max(background, height(place * (1 + std::sqrt(k + 0.5) / kBackgroundPlaces)));
      if (kMostBackground * top * reach / place > background) keep(follow({{reach, place}, reach}));
    }
    before = std::exchange(here, std::move(after));
    frequency = next;
  }
}

bool Rhythms::may_have_harmonics(double time) const {
  constexpr double kLeastRatio = 1.5;  // a harmonic has twice the frequency, and both are known only roughly
  const std::vector<Rhythm> rhythms = at(time);
  if (!has_delays_ || rhythms.empty()) return false;
  // A delay alone looks like faint poles. Harmonics that fall as fast as this are soon harmless.
  constexpr double kLeastShare = 1e-3;
  const PrecisionScope precision(unbounded_bits());
  const Rhythm strongest = std::ranges::max(rhythms, {}, &Rhythm::size);
  return std::ranges::any_of(rhythms, [&](const Rhythm& rhythm) {
    return rhythm.frequency > kLeastRatio * strongest.frequency && rhythm.size / strongest.size > kLeastShare;
  });
}

std::vector<Rhythm> Rhythms::at(double time) const {
  const PrecisionScope precision(unbounded_bits());
  std::vector<Rhythm> rhythms;
  for (const Track& track : tracks_) {
    const auto seen = std::ranges::find_if(track, [&](const Sighting& sighting) {
      return sighting.from.reach < std::max(reach_for(time), kLeastReach * std::abs(sighting.pole));
    });
    if (seen == track.end()) continue;
    // The pole's place is right to a small share of the reach, and decay below that is not counted on.
    const double doubt = seen->from.reach / kTaylorOrder;
    const double decay = std::max(-seen->pole.real() - doubt, 0.0);
    rhythms.push_back({std::abs(seen->pole.imag()) + doubt,
                       kSizeMargin * seen->residue * exp(kLeastDamping + (values_.shift() - decay) * time),
                       seen->residue});
  }
  return rhythms;
}

}  // namespace qmod::inversion
