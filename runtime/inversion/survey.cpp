// A look sums the witness over the times from tau to 4 tau, with a fixed number of terms. If all those sums
// converge, nothing lies between a fifth and four fifths of the look's highest frequency. The next look has a
// quarter of that frequency, so the bands meet. By induction from a time so early that Transform::cycles is
// within the first band, no faster oscillation is left; and one that began meanwhile would have spoilt a sum.
#include "runtime/inversion/survey.h"

#include "runtime/inversion/rules.h"

namespace qmod::inversion {
namespace {

constexpr double kStride = 4;
// A look's times lie less than two widths of its kernel apart.
constexpr int kTimesInALook = 16;
// A look has this many times the terms that hide the jump at time 0. Smooth functions need up to 1.4.
constexpr double kLookSurplus = 1.6;
// Terms that cost less than this are taken without further thought.
constexpr double kCheapSeconds = 2e-3;
// The looks stop at this much modelled CPU time, or this many terms.
constexpr double kMostSeconds = 20;
constexpr double kMostTerms = 0x1p17;
// What has decayed by this much more than the aliasing has is within the margin of the figure for that.
constexpr double kDecayBeyondAliasing = 3;
// A function's magnitude is about this many times its value, and the witness is weighed by the magnitude.
constexpr double kMagnitudeRatio = 10;

// The cycles by a look's first time of its last term.
double look_cycles(double tolerance) { return kLookSurplus * sharpness_for(tolerance, 2) / std::numbers::pi; }

// With `cycles` above the look's own, the sums must also agree with those of a series that reaches so far.
template <class T>
bool is_quiet(const Transform& transform, double from, double to, double tolerance, double cycles) {
  Terms<T> terms(transform, {-std::log(tolerance), affordable_growth(tolerance)}, to);
  const double share = (from / terms.period()).to_double();
  const auto sums_up_to = [&](double top) {
    const int count = static_cast<int>(top / share);
    terms.extend({count, count, sharpness_for(tolerance, 2)});
    std::vector<SeriesSum> sums;
    sums.reserve(kTimesInALook);
    for (int k = 0; k < kTimesInALook; ++k)
      sums.push_back(terms.sum(transform.spectrum.witness, from + (to - from) * k / (kTimesInALook - 1)));
    return sums;
  };
  const auto converges = [&](const SeriesSum& sum) { return beyond_noise(sum) <= tolerance; };
  const std::vector<SeriesSum> coarse = sums_up_to(look_cycles(tolerance));
  if (!std::ranges::all_of(coarse, converges)) return false;
  if (kTermsPerCycle * cycles <= look_cycles(tolerance)) return true;
  return std::ranges::equal(coarse, sums_up_to(kTermsPerCycle * cycles),
                            [&](const SeriesSum& a, const SeriesSum& b) {
                              return converges(b) && abs(a.value - b.value) <= a.error() + b.error();
                            });
}

}  // namespace

Band Survey::band_at(const Number& time, double tolerance, const Damping& damping) {
  const Spectrum& spectrum = transform_.spectrum;
  const double t =
      std::clamp(time.to_double(), std::numeric_limits<double>::min(), std::numeric_limits<double>::max());
  Band band{.decay = damping.aliasing + kDecayBeyondAliasing};
  band.least = band.enough = transform_.cycles(t, band.decay);
  if (spectrum.live_cycles && band.enough > 0) band.dead = spectrum.live_cycles(t, band.decay);
  const double terms_per_cycle = kTermsPerCycle * std::max(kLeastPeriod, damping.aliasing / damping.growth);
  const auto is_cheap = [&](double cycles) {
    return cycles * terms_per_cycle * transform_.seconds <= kCheapSeconds;
  };
  if (spectrum.witness == Spectrum::kNoWitness || is_cheap(band.enough)) return band;
  band.least = lasting_cycles(t, band.decay);
  const double strict = tolerance / (kMagnitudeRatio * spectrum.witness_gain);
  const double budget =
      std::min(band.least, std::min(kMostSeconds / transform_.seconds, kMostTerms) / terms_per_cycle);
  if (is_cheap(band.least) || !survey_until(t, strict, band.decay, budget)) return band;
  // The last look's band begins at a fifth of its cycles, which count from a quarter of this time.
  band.least = std::min(band.least, kStride * look_cycles(strict) / 5);
  band.is_surveyed = true;
  return band;
}

// The cycles of the fastest oscillation that may have begun before half this time and still be alive.
double Survey::lasting_cycles(double time, double decay) const {
  constexpr double kStep = 1.1;
  double cycles = std::min(transform_.cycles(time, decay), std::numeric_limits<double>::max());
  const auto dies = [&](double count) {
    return transform_.spectrum.lifetime(count / time, decay) <= time / 2;
  };
  if (dies(1)) return std::min(cycles, 1.0);
  while (dies(cycles / kStep)) cycles /= kStep;
  return cycles;
}

// Whether looks that cost less than a series of `budget` cycles find that nothing fast is alive at this time.
bool Survey::survey_until(double time, double tolerance, double decay, double budget) {
  const double own_cycles = look_cycles(tolerance) / kTermsPerCycle;
  if (reached_ == 0 || reached_ > time || tolerance < tolerance_) {
    reached_ = time / kStride;
    while (reached_ > 0 && transform_.cycles(reached_, decay) > own_cycles) reached_ /= kStride;
    tolerance_ = tolerance;
    is_quiet_ = false;
  }
  while (reached_ < time) {
    const double cycles = is_quiet_ ? own_cycles : std::max(own_cycles, transform_.cycles(reached_, decay));
    const double looks_left = std::ceil(std::log(time / reached_) / std::log(kStride));
    if (!(kStride * (cycles + (looks_left - 1) * own_cycles) + own_cycles < budget)) return false;
    budget -= kStride * cycles;
    const double to = std::min(time, kStride * reached_);
    is_quiet_ = working_bits() > kDoubleBits
                    ? is_quiet<ComplexNumber>(transform_, reached_, to, tolerance, cycles)
                    : is_quiet<Complex>(transform_, reached_, to, tolerance, cycles);
    reached_ = to;
  }
  return is_quiet_;
}

}  // namespace qmod::inversion
