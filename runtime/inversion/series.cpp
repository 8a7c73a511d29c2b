#include "runtime/inversion/series.h"

#include <map>
#include <numeric>

namespace qmod::inversion {
namespace {

// How far a series may grow, in modelled CPU time and in terms.
struct Budget {
  double seconds;
  double terms;
};
// Near a kink more terms gain digits slowly, so they are worth only a short wait.
constexpr Budget kForDigits = {1.5, 0x1p16};
// An oscillation that is not resolved leaves no digits at all.
constexpr Budget kForOscillation = {60, 0x1p20};
// Without the certainty that it will be, it is worth this many terms.
constexpr double kTermsOnChance = 0x1p18;
// A bounded function whose figure is above this has hardly a digit. Where that may be from the kinks of a
// rhythm, the kernel is narrowed to a fifth of their distance, which takes this many times Band::enough.
constexpr double kFewDigits = 1e-3;
constexpr double kTermsBetweenKinks = 15;
constexpr double kMostSamples = 8e6;  // 128 MB
// However large the model, a series may have this many terms, and four times its fewest.
constexpr int kAlwaysAffordable = 320;
// A long taper is flat over its first seventh only, so an oscillation that just shows needs five times the
// terms.
constexpr double kTermsToResolve = 5;
// The window may be this much sharper than the jump at time 0 demands, once there are terms for it.
constexpr double kSpareSharpness = 8;
// The margins of sharpness_for cover a function whose magnitude is this many times its value.
constexpr double kUsualMagnitude = 1e3;
// A figure that grew by this factor on the last step is that of a spike.
constexpr double kRisingFigure = 1.1;
// Watching the witness may take this many products for one window: about a tenth of a second.
constexpr double kMostWatching = 2e7;

template <class T>
class Series {
 public:
  Series(const Transform& transform, std::span<const Request> requests, const Damping& damping,
         const Band& band)
      : transform_(transform),
        requests_(requests),
        band_(band),
        first_time_(std::ranges::min_element(requests, {}, &Request::time)->time),
        terms_(transform, damping, std::ranges::max_element(requests, {}, &Request::time)->time),
        share_((first_time_ / terms_.period()).to_double()),
        sums_(requests.size()),
        open_(requests.size()) {
    std::iota(open_.begin(), open_.end(), 0);
    find_peaks();
    const double tolerance = std::ranges::min_element(requests, {}, &Request::tolerance)->tolerance;
    fewest_ = static_cast<int>(sharpness_for(tolerance, damping.aliasing * share_) / half_angle()) + 3;
    const double narrowest = std::max(1.0, *std::ranges::max_element(peak_terms_) / fewest_);
    growth_ = std::min(damping.growth, damping.aliasing / 2);
    sharpen_for(tolerance / narrowest);
    alive_ = std::ceil(band.dead / share_);
    least_ = terms_to_see(band.least);
    enough_ = terms_to_see(band.enough);
    ordinary_ = std::max({affordable(kForDigits), kAlwaysAffordable, 4 * fewest_});
    patient_ = std::max(ordinary_, affordable(kForOscillation));
    // The most terms are worth the wait only where they are sure to settle the matter.
    if (enough_ > patient_ && least_ < kTermsOnChance)
      patient_ = std::min(patient_, static_cast<int>(kTermsOnChance));
  }

  std::vector<SeriesSum> run() {
    const bool is_hopeless = least_ > patient_;
    if (is_hopeless) least_ = enough_ = 0;
    int terms = static_cast<int>(std::max<double>(least_, fewest_));
    allow_for(least_);
    sum_open(terms);
    while (!open_.empty()) {
      if (std::ranges::any_of(open_, [&](int i) { return sums_[i].may_oscillate; })) allow_for(terms);
      if (terms >= most_ && std::ranges::any_of(open_, [&](int i) { return has_few_digits(i); }))
        allow_for(kTermsBetweenKinks / kTermsToResolve * enough_);
      if (terms >= most_) break;
      terms = more_than(terms);
      // A short taper passes more of a smooth function, and any rhythm lies below the fewest terms.
      if (terms < 2 * fewest_ && least_ <= fewest_) sum_open(terms, fewest_);
      sum_open(terms);
    }
    for (SeriesSum& sum : sums_) {
      if (is_hopeless) sum.truncation = kInfinity;
      sum.may_oscillate = sum.may_oscillate || is_hopeless;
    }
    return std::move(sums_);
  }

 private:
  double half_angle() const { return std::numbers::pi * share_; }

  void sharpen_for(double share_of_magnitude) {
    sharpness_ = std::max(sharpness_, sharpness_for(share_of_magnitude, growth_) + kSpareSharpness);
  }

  bool has_few_digits(int i) const {
    const Range& range = transform_.ranges[requests_[i].function];
    return isfinite(range.high - range.low) &&
           sums_[i].truncation > kFewDigits * std::max<Number>(1, abs(sums_[i].value));
  }

  // Under a long taper; or under a short one, where that can lie wholly above what is alive.
  double terms_to_see(double cycles) const {
    return std::ceil(std::min(kTermsPerCycle * cycles / share_, alive_ + fewest_));
  }

  int affordable(const Budget& budget) const {
    const double summing_seconds =
        static_cast<double>(requests_.size()) * (std::is_same_v<T, Complex> ? 3e-8 : 5e-6);
    return static_cast<int>(
        std::min({budget.seconds / (transform_.seconds + summing_seconds),
                  kMostSamples / static_cast<double>(transform_.ranges.size()), budget.terms}));
  }

  // Lets the series grow until it resolves an oscillation that shows in this many terms.
  void allow_for(double terms) {
    most_ =
        std::max(most_, static_cast<int>(std::clamp<double>(kTermsToResolve * terms, ordinary_, patient_)));
  }

  // A smooth function that just missed needs a seventh more, in pairs for the threads. Others get half again.
  int more_than(int terms) const {
    const int next = terms + (5 * terms < 8 * fewest_ ? std::max(terms / 14, 1) * 2 : terms / 2);
    if (terms < alive_ + fewest_ && alive_ + fewest_ <= std::min(next, most_))
      return static_cast<int>(alive_) + fewest_;
    return next + next / 6 > most_ ? most_ : next;
  }

  void find_peaks() {
    peak_terms_.resize(transform_.ranges.size());
    if (!transform_.spectrum.peak_cycles) return;
    peak_terms_ = transform_.spectrum.peak_cycles(first_time_.to_double(), band_.decay);
    for (double& terms : peak_terms_) terms /= share_;
  }

  // Sums the open requests, and closes those that more terms would not help.
  void sum_open(int terms, int span = 0) {
    if (open_.empty()) return;
    // A short taper sees as little of a rhythm's harmonics as a series of its length does.
    const bool needs_witness = (span == 0 ? terms : span) < enough_;
    if (span == 0) span = terms >= alive_ + fewest_ ? terms - static_cast<int>(alive_) : terms;
    Window<T> window(terms, span, std::min(sharpness_, span * half_angle()));
    if (enough_ > 0 && span >= 2 * fewest_) {
      const int upper_span = 2 * span / 3;
      window.upper_bump = Window<T>(terms, upper_span, std::min(sharpness_, upper_span * half_angle())).bump;
    }
    terms_.extend(std::move(window));
    watched_.clear();
    for (const int i : open_) {
      const Request& request = requests_[i];
      SeriesSum next = terms_.sum(request.function, request.time, peak_terms_[request.function]);
      const bool is_rising = terms == most_ && sums_[i].terms > 0 &&
                             next.truncation > kAboveNoise * next.rounding &&
                             next.truncation > kRisingFigure * sums_[i].truncation;
      if (is_rising && peak_terms_[request.function] <= terms) next.truncation *= kSpikeFactor;
      if (needs_witness) {
        const Number unseen = witness_before(request.time) * terms_.magnitude(request.function);
        next.may_oscillate = 2 * unseen > request.target(next.value);
        if (unseen > 0) next.truncation += unseen;
      }
      // A value far below the function's size at other times needs those times hidden the better.
      const Number share = kUsualMagnitude * request.target(next.value) / terms_.magnitude(request.function);
      if (share < request.tolerance) sharpen_for(std::max(share, Number::epsilon()).to_double());
      sums_[i] = std::move(next);
    }
    std::erase_if(open_, [&](int i) { return is_final(requests_[i], sums_[i]); });
  }

  // The most that the witness fails to converge by, over the times at which an oscillation too fast for these
  // terms could have begun and still be alive at `time`.
  Number witness_before(const Number& time) {
    const Spectrum& spectrum = transform_.spectrum;
    const int terms = terms_.window().terms();
    const double frequency = (terms / kTermsPerCycle / terms_.period()).to_double();
    const Number earliest = std::max(time - spectrum.lifetime(frequency, band_.decay),
                                     band_.is_surveyed ? first_time_ : first_time_ / 2);
    const Number step = terms_.window().kernel_width * terms_.period();
    const auto index = [&](const Number& at) {
      return static_cast<int>(round((at - first_time_) / step).to_double());
    };
    const int first = index(earliest);
    const int last = index(time);
    if (1.0 * (last - first) * terms > kMostWatching) return kInfinity;
    Number most;
    for (int k = first; k <= last; ++k) {
      const auto [entry, is_new] = watched_.try_emplace(k);
      if (is_new) entry->second = beyond_noise(terms_.sum(spectrum.witness, first_time_ + k * step));
      most = std::max(most, entry->second);
    }
    return spectrum.witness_gain * most;
  }

  static bool is_final(const Request& request, const SeriesSum& sum) {
    if (!isfinite(sum.value + sum.rounding)) return true;
    const bool needs_new_plan = sum.aliasing > request.target(abs(sum.value) + sum.truncation);
    return sum.error() <= request.target(sum.value) || sum.truncation <= 2 * (sum.rounding + sum.aliasing) ||
           needs_new_plan;
  }

  const Transform& transform_;
  std::span<const Request> requests_;
  const Band& band_;
  Number first_time_;
  Terms<T> terms_;
  double share_;       // of the period, that the first time is
  double growth_ = 0;  // of rounding errors at the last time, as an exponent
  double sharpness_ = 0;

  // Numbers of terms.
  int fewest_ = 0;     // that hide the jump at time 0
  double least_ = 0;   // that reach Band::least
  double enough_ = 0;  // and Band::enough
  double alive_ = 0;   // that lie below Band::dead
  int ordinary_ = 0;   // that each budget pays for
  int patient_ = 0;
  int most_ = 0;                    // that the series may have, by what it has seen so far
  std::vector<double> peak_terms_;  // by function

  std::vector<SeriesSum> sums_;
  std::vector<int> open_;
  std::map<int, Number> watched_;  // the witness under the present window, by steps from the first time
};

}  // namespace

std::vector<SeriesSum> sum_series(const Transform& transform, std::span<const Request> requests,
                                  const Damping& damping, const Band& band) {
  if (working_bits() > kDoubleBits) return Series<ComplexNumber>(transform, requests, damping, band).run();
  return Series<Complex>(transform, requests, damping, band).run();
}

}  // namespace qmod::inversion
