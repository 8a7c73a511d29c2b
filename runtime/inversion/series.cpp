#include "runtime/inversion/series.h"

#include <numbers>

#include "runtime/base/support/interrupt.h"
#include "runtime/inversion/sampling.h"

namespace qmod::inversion {
namespace {

// A series stops growing at this much work or memory, but may always have kAlwaysAffordable terms.
constexpr double kBudgetSeconds = 1.5;
constexpr double kMostSamples = 8e6;
constexpr int kMostTerms = 1 << 16;
constexpr int kAlwaysAffordable = 320;
// An oscillation shows if it lies in the lower 70% of the terms.
constexpr double kTermsPerCycle = 1.4;
// Rounding is measured at these terms. The first ones are the largest and the worst conditioned.
constexpr int kNoiseTerms[] = {1, 2};

// Sums run on plain doubles where those are the working precision.
Complex as(const ComplexNumber& z, Complex /*type*/) { return z.to_complex(); }
const ComplexNumber& as(const ComplexNumber& z, const ComplexNumber& /*type*/) { return z; }

// The window is the running sum of a bump exp(sharpness (sqrt(1 - x^2) - 1)) over the last `span` terms. Its
// spectrum is the kernel that h is smoothed with, and is below exp(-sharpness) beyond a distance of
// (sharpness / span) period / pi: so only singularities nearer than that to t disturb the sum.
template <class T>
struct Window {
  std::vector<T> taper;
  std::vector<T> bump;   // of sum 1
  std::vector<T> slope;  // the bump times x, in standard deviations

  int centre;  // of the bump

  Window(int terms, int span, double sharpness)
      : taper(terms), bump(terms), slope(terms), centre(terms - span / 2) {
    std::vector<Number> heights(terms);
    const auto position = [=](int k) { return Number(2 * (k - terms) + span) / span; };
    Number total;
    for (int k = terms - span + 1; k < terms; ++k)
      total += heights[k] = exp(sharpness * (sqrt(1 - position(k) * position(k)) - 1));
    Number above;
    for (int k = terms - 1; k > 0; --k) {
      const Number share = heights[k] / total;
      bump[k] = as(share, T());
      slope[k] = as(share * position(k) * std::sqrt(sharpness), T());
      taper[k] = as(above += share, T());
    }
    taper[0] = T(0.5);
  }
};

template <class T>
class Series {
 public:
  Series(const Transform& transform, std::span<const Request> requests, const SeriesPlan& plan)
      : transform_(transform), requests_(requests), plan_(plan), noise_(transform.ranges.size()) {
    const auto [first, last] = std::ranges::minmax_element(requests, {}, &Request::time);
    const double tolerance = std::ranges::min_element(requests, {}, &Request::tolerance)->tolerance;
    last_time_ = last->time;
    period_ = last_time_ * std::max(2.0, plan.aliasing / plan.growth);
    damping_ = plan.aliasing / period_;
    step_ = 2 * Number::pi() / period_;
    const double share = (first->time / period_).to_double();
    half_angle_ = std::numbers::pi * share;
    // The window must hide the jump at time 0, grown by the damping. Fitted on smooth queues.
    const auto sharpness = [&](double growth) { return -std::log(tolerance) + 7 + 1.75 * growth; };
    sharpness_ = sharpness((damping_ * last_time_).to_double()) + 8;
    fewest_terms_ = static_cast<int>(sharpness(plan.aliasing * share) / half_angle_) + 3;
    wanted_terms_ = kTermsPerCycle * plan.cycles / share;
    const double summing_seconds = requests.size() * (std::is_same_v<T, Complex> ? 3e-8 : 5e-6);
    const double affordable = std::min({kBudgetSeconds / (transform.seconds + summing_seconds),
                                        kMostSamples / noise_.size(), static_cast<double>(kMostTerms)});
    most_terms_ = std::max({static_cast<int>(affordable), kAlwaysAffordable, 4 * fewest_terms_});
  }

  std::vector<SeriesSum> run() {
    int terms = static_cast<int>(std::clamp<double>(wanted_terms_, fewest_terms_, most_terms_));
    sample(terms);
    std::vector<int> open(requests_.size());
    for (std::size_t i = 0; i < open.size(); ++i) open[i] = static_cast<int>(i);
    std::vector<SeriesSum> sums(requests_.size());
    sum(open, terms, terms, sums);
    if (!plan_.may_grow) {
      measure_coarse_gaps(open, sums);
      return sums;
    }
    while (true) {
      std::erase_if(open, [&](int i) { return is_final(requests_[i], sums[i]); });
      if (open.empty() || terms == most_terms_) break;
      // A smooth function that just missed needs few more terms.
      const bool is_early = terms < 1.6 * fewest_terms_;
      terms += is_early ? terms / 14 * 2 : terms / 2;
      if (terms > 0.85 * most_terms_) terms = most_terms_;
      sample(terms);
      if (terms < 2 * fewest_terms_ && wanted_terms_ <= fewest_terms_) {
        // A short taper passes more of a smooth function. It could miss a rhythm, but there is none.
        sum(open, terms, fewest_terms_, sums);
        std::erase_if(open, [&](int i) { return is_final(requests_[i], sums[i]); });
      }
      sum(open, terms, terms, sums);
    }
    if (wanted_terms_ > most_terms_) {
      for (SeriesSum& unseen : sums) unseen.truncation = kInfinity;
    }
    return sums;
  }

 private:
  ComplexNumber point(int k) const { return {damping_, step_ * k}; }

  // Evaluates the terms that are missing. The first call also measures rounding and magnitudes.
  void sample(int terms) {
    const int functions = static_cast<int>(noise_.size());
    const int known = static_cast<int>(samples_.size() / functions);
    samples_.resize(static_cast<std::size_t>(terms) * functions);
    constexpr int kProbes = std::size(kNoiseTerms);
    const int extra = known == 0 ? kProbes + 1 : 0;
    std::vector<ComplexNumber> perturbed[kProbes];
    run_evaluations(transform_, extra + terms - known, [&](int task) {
      if (task >= extra) {
        const std::size_t k = known + task - extra;
        const std::vector<ComplexNumber> values = transform_.evaluate(point(k), false);
        for (int f = 0; f < functions; ++f) samples_[k * functions + f] = as(values[f], T());
      } else if (task == 0) {
        magnitudes_ = transform_.magnitudes(period_ + last_time_);
      } else {
        perturbed[task - 1] = transform_.evaluate(point(kNoiseTerms[task - 1]), true);
      }
    });
    for (int probe = 0; probe + 1 < extra; ++probe) {
      const int k = kNoiseTerms[probe];
      for (int f = 0; f < functions; ++f) {
        noise_[f].observe(point(k), ComplexNumber(samples_[k * functions + f]), perturbed[probe][f]);
      }
    }
  }

  void sum(const std::vector<int>& which, int terms, int span, std::vector<SeriesSum>& sums) const {
    const Window<T> window(terms, span, std::min(sharpness_, span * half_angle_));
    const double damping_in_steps = (damping_ / step_).to_double();
    double squares = 0;
    for (int k = 0; k < terms; ++k) {
      squares += std::norm(as(ComplexNumber(window.taper[k]), Complex())) /
                 (1.0 * k * k + damping_in_steps * damping_in_steps);
    }
    const Number weight_norm = std::sqrt(squares) / std::numbers::pi;
    const Number leak = 1.1 * exp(Number(-plan_.aliasing));
    for (const int i : which) {
      check_interrupt();
      const Request& request = requests_[i];
      const T turn = as(polar(1, step_ * request.time), T());
      T phase(1.0);
      T tapered{};
      T middle{};
      T tilt{};
      const T* sample = samples_.data() + request.function;
      for (int k = 0; k < terms; ++k, sample += noise_.size(), phase *= turn) {
        const T term = phase * *sample;
        tapered += term * window.taper[k];
        middle += term * window.bump[k];
        tilt += term * window.slope[k];
      }
      const Number growth = exp(damping_ * request.time);
      const Number scale = 2 * growth / period_;
      const Number& magnitude = magnitudes_[request.function];
      SeriesSum next{.value = scale * ComplexNumber(tapered).re,
                     .aliasing = leak * magnitude,
                     .rounding = growth * (noise_[request.function].in_sum(weight_norm) +
                                           transform_.dropped_share * magnitude),
                     .terms = terms};
      next.truncation = truncation(scale * abs(ComplexNumber(middle)), scale * abs(ComplexNumber(tilt)),
                                   window.centre, next, sums[i]);
      sums[i] = std::move(next);
    }
  }

  // `middle` is the size of the terms around k = centre, of which only what comes from near t is
  // left. If that falls as k^-p the rest of the series is middle k / (p - 1), and at a jump (p = 1) the
  // error is pi middle k / 2 to either side. `tilt` stands in where `middle` happens to cancel.
  Number truncation(const Number& middle, const Number& tilt, int centre, const SeriesSum& now,
                    const SeriesSum& before) const {
    const Number figure = 4 * centre * (middle + tilt / 2);
    // Terms that do not fall are those of a spike narrower than the kernel, whose height is unknown.
    const bool flat = tilt < 0.08 * middle && figure > 10 * now.rounding;
    const bool rising = now.terms == most_terms_ && before.terms > 0 && figure > 1.1 * before.truncation &&
                        figure > 10 * now.rounding;
    return flat || rising ? 1e6 * figure : figure;
  }

  bool is_final(const Request& request, const SeriesSum& sum) const {
    if (!isfinite(sum.value + sum.rounding)) return true;
    const Number target = request.target(sum.value);
    const bool needs_new_plan = sum.aliasing > request.target(abs(sum.value) + sum.truncation);
    return sum.error() <= target || sum.truncation <= 2 * (sum.rounding + sum.aliasing) || needs_new_plan;
  }

  void measure_coarse_gaps(const std::vector<int>& all, std::vector<SeriesSum>& sums) const {
    std::vector<SeriesSum> coarse(sums.size());
    sum(all, fewest_terms_, fewest_terms_, coarse);
    for (const int i : all) sums[i].coarse_gap = abs(coarse[i].value - sums[i].value) - coarse[i].error();
  }

  const Transform& transform_;
  std::span<const Request> requests_;
  const SeriesPlan& plan_;
  Number last_time_;
  Number period_;
  Number damping_;
  Number step_;
  double half_angle_ = 0;  // pi t / period, at the first time
  double sharpness_ = 0;
  int fewest_terms_ = 0;
  double wanted_terms_ = 0;
  int most_terms_ = 0;
  std::vector<T> samples_;  // a row of functions for each term
  std::vector<Noise> noise_;
  std::vector<Number> magnitudes_;
};

}  // namespace

std::vector<SeriesSum> sum_series(const Transform& transform, std::span<const Request> requests,
                                  const SeriesPlan& plan) {
  if (working_bits() > kDoubleBits) return Series<ComplexNumber>(transform, requests, plan).run();
  return Series<Complex>(transform, requests, plan).run();
}

}  // namespace qmod::inversion
