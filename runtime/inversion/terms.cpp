#include "runtime/inversion/terms.h"

#include "runtime/base/support/check.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::inversion {
namespace {

// Rounding is measured at these terms. Without a rhythm, they are the largest and the worst conditioned.
constexpr int kNoiseTerms[] = {1, 2};
// The terms of a delayed impulse do not fall, and the rounding of their phase grows. So a series of this many
// terms measures rounding in its middle and at its end too.
constexpr int kTermsForLateNoise = 100;
// n such errors add up to sqrt(n / 2) of them under the taper, and this is four standard deviations of the
// real part.
constexpr double kLateNoiseMargin = 2;
// Two terms are probed at each resonance, since one may agree by chance. A model has few rhythms, and its
// functions share them.
constexpr std::size_t kMostResonantProbes = 6;
// The damping makes a resonance some 25 terms wide. Their errors add up to 5 times one, and this is six
// standard deviations of the real part.
constexpr double kResonanceMargin = 20;
// The leak from the next period, and a tenth more for all later ones and for what counts as dead.
constexpr double kLeakMargin = 1.1;

// `middle` is the size of the terms around k = centre, of which only what comes from near t is left. If that
// falls as k^-p the rest of the series is middle k / (p - 1), and at a jump (p = 1) the error is pi middle k
// / 2 to either side. This many times middle k covers a jump and every p above 5 / 4.
constexpr double kTailFactor = 4;
// Terms that fall as 1 / k have tilt / middle = 1 / sqrt(sharpness), which is above 0.15 in doubles. Terms
// with half that slope do not fall. They are those of a spike narrower than the kernel, whose height is
// unknown.
constexpr double kFlatSlope = 0.08;

}  // namespace

// The margin is for kTailFactor times the number of terms, about exp(7). The damping grows the jump by
// exp(growth), and the kernel's tail by up to three quarters of that exponent again, as it is taken off the
// real axis. These set the first number of terms only: the figure is measured.
double sharpness_for(double tolerance, double growth) { return -std::log(tolerance) + 7 + 1.75 * growth; }

template <class T>
Terms<T>::Terms(const Transform& transform, const Damping& damping, const Number& last_time)
    : transform_(transform),
      last_time_(last_time),
      period_(last_time * std::max(kLeastPeriod, damping.aliasing / damping.growth)),
      damping_(damping.aliasing / period_),
      step_(2 * Number::pi() / period_),
      leak_(kLeakMargin * exp(Number(-damping.aliasing))),
      noise_(transform.ranges.size()),
      late_noise_(noise_.size()),
      resonant_noise_(noise_.size()) {
  check(last_time > 0 && isfinite(last_time), "a series is summed at a positive, finite time");
}

template <class T>
void Terms<T>::extend(Window<T> window) {
  window_ = std::move(window);
  sample(window_.terms());
  const double damping_in_steps = (damping_ / step_).to_double();
  double squares = 0;
  for (int k = 0; k < window_.terms(); ++k) {
    squares += std::norm(ComplexNumber(window_.taper[k]).to_complex()) /
               (1.0 * k * k + damping_in_steps * damping_in_steps);
  }
  weight_norm_ = std::sqrt(squares) / std::numbers::pi;
}

// The first call also measures rounding and magnitudes.
template <class T>
void Terms<T>::sample(int terms) {
  const int functions = static_cast<int>(noise_.size());
  const int known = static_cast<int>(samples_.size() / functions);
  if (terms <= known) return;
  samples_.resize(static_cast<std::size_t>(terms) * functions);
  constexpr int kProbes = std::size(kNoiseTerms);
  const int extra = known == 0 ? kProbes + 1 : 0;
  std::vector<ComplexNumber> perturbed[kProbes];
  run_evaluations(transform_, extra + terms - known, [&](int task) {
    if (task >= extra) {
      const int k = known + task - extra;
      const std::vector<ComplexNumber> values = transform_.evaluate(point(k), false);
      check(values.size() == noise_.size(), "a transform has a value for each function");
      for (int f = 0; f < functions; ++f) samples_[k * noise_.size() + f] = term_of<T>(values[f]);
    } else if (task == 0) {
      magnitudes_ = transform_.magnitudes(period_ + last_time_);
    } else {
      perturbed[task - 1] = transform_.evaluate(point(kNoiseTerms[task - 1]), true);
    }
  });
  for (int probe = 0; probe + 1 < extra; ++probe) {
    const int k = kNoiseTerms[probe];
    for (int f = 0; f < functions; ++f)
      noise_[f].observe(point(k), ComplexNumber(samples_[k * noise_.size() + f]), perturbed[probe][f]);
  }
  if (terms >= kTermsForLateNoise) late_noise_ = noise_at({terms / 2, terms - 1});
  const std::vector<Number> resonant = noise_at(resonances(known, terms));
  for (int f = 0; f < functions; ++f) resonant_noise_[f] = std::max(resonant_noise_[f], resonant[f]);
}

// For each function, the most that one of these terms changes under perturbation.
template <class T>
std::vector<Number> Terms<T>::noise_at(const std::vector<int>& places) const {
  std::vector<Number> noise(noise_.size());
  if (places.empty()) return noise;
  std::vector<std::vector<ComplexNumber>> perturbed(places.size());
  run_evaluations(transform_, static_cast<int>(places.size()),
                  [&](int i) { perturbed[i] = transform_.evaluate(point(places[i]), true); });
  for (std::size_t i = 0; i < places.size(); ++i) {
    for (std::size_t f = 0; f < noise.size(); ++f)
      noise[f] =
          std::max(noise[f], abs(ComplexNumber(samples_[places[i] * noise.size() + f]) - perturbed[i][f]));
  }
  return noise;
}

// Where in this range the functions' terms peak, if above their first ones.
template <class T>
std::vector<int> Terms<T>::resonances(int first, int end) const {
  std::vector<int> places;
  for (int f = 0; f < std::ssize(noise_) && places.size() < kMostResonantProbes; ++f) {
    if (f == transform_.spectrum.witness) continue;
    const auto size_at = [&](int k) { return abs(samples_[k * noise_.size() + f]); };
    const int early = std::ranges::max(kNoiseTerms, {}, size_at);
    int peak = early;
    auto highest = size_at(peak);
    for (int k = std::max(first, std::ranges::max(kNoiseTerms) + 1); k < end; ++k) {
      if (auto size = size_at(k); size > highest) {
        highest = std::move(size);
        peak = k;
      }
    }
    if (peak != early && std::ranges::count(places, peak) == 0) places.insert(places.end(), {peak, peak - 1});
  }
  return places;
}

template <class T>
SeriesSum Terms<T>::sum(int function, const Number& time, double peak_terms) const {
  check_interrupt();
  const T turn = term_of<T>(polar(1, step_ * time));
  T phase(1.0);
  T tapered{};
  T in_bump{};
  T in_slope{};
  T in_upper_bump{};
  const T* sample = samples_.data() + function;
  for (int k = 0; k < window_.terms(); ++k, sample += noise_.size(), phase *= turn) {
    const T term = phase * *sample;
    tapered += term * window_.taper[k];
    in_bump += term * window_.bump[k];
    in_slope += term * window_.slope[k];
    if (!window_.upper_bump.empty()) in_upper_bump += term * window_.upper_bump[k];
  }
  const Number growth = exp(damping_ * time);
  const Number scale = 2 * growth / period_;
  const Number middle = scale * abs(ComplexNumber(in_bump));
  const Number tilt = scale * abs(ComplexNumber(in_slope));  // stands in where `middle` happens to cancel
  const Number upper = scale * abs(ComplexNumber(in_upper_bump));
  SeriesSum sum{.value = scale * ComplexNumber(tapered).re,
                .truncation = kTailFactor * window_.centre * std::max(middle + tilt / 2, upper),
                .aliasing = leak_ * magnitude(function),
                .rounding = growth * noise_[function].in_sum(weight_norm_) +
                            scale * late_noise_[function] * (kLateNoiseMargin * std::sqrt(window_.terms())) +
                            scale * kResonanceMargin * resonant_noise_[function],
                .terms = window_.terms()};
  const Number dropped = growth * transform_.dropped_share * magnitude(function);
  const bool is_spike = tilt < kFlatSlope * middle && sum.truncation > kAboveNoise * (sum.rounding + dropped);
  // Terms may go on at this size as far as the narrowest peak reaches, and so may those that rounding hides.
  const double unseen = std::max(1.0, peak_terms / window_.centre);
  sum.truncation *= std::max(unseen, is_spike ? kSpikeFactor : 1);
  sum.rounding = unseen * sum.rounding + dropped;
  return sum;
}

template class Terms<Complex>;
template class Terms<ComplexNumber>;

}  // namespace qmod::inversion
