#include "runtime/inversion/formula.h"

#include <numbers>
#include <numeric>

#include "runtime/base/linalg/precision.h"
#include "runtime/base/support/check.h"
#include "runtime/inversion/invert.h"

namespace qmod::inversion {
namespace {

// A series always looks this far, which is beyond the 326 cycles where the search behind delays begins. It
// then costs about as many values of the formula as the search for rhythms does.
constexpr double kLeastCycles = 1000;
// A rhythm below this share of the error that is aimed for is not followed, and adds its size to the figure.
constexpr double kHarmlessShare = 0.01;
// The best damping of t^n has c t = n, so this serves powers up to 4000. Before a delay has passed, more
// damping is always better, and this ends the search.
constexpr double kMostDamping = 4096;
constexpr double kTurn = 2 * std::numbers::pi;
// The cost of one value of a formula of some tens of operations.
constexpr double kSecondsInDoubles = 1e-5;
constexpr double kSecondsInMpfr = 1e-4;
// The formula's constants and the time are rounded too. The figure has this many units of the value for
// them, which covers a function as steep as t^1000.
constexpr double kInputUnits = 1000;

// The errors of an inversion at `time` are proportional to exp(c time) times the size of exp(-c t) h(t). For
// a steep function such as t^100, that is near h(time) only around the c that makes it least: the saddle
// point. Returns that c time. The logarithm of the product is convex, so a descent finds it.
double best_damping(const FormulaValues& values, const Number& time) {
  const auto cost = [&](double damping) {
    return damping + log(values.damped(damping / time).size(time)).to_double();
  };
  double best = kLeastDamping;
  double least = cost(best);
  // Takes a step if it at least halves the errors.
  const auto improves = [&](double damping) {
    const double there = damping <= kMostDamping ? cost(damping) : kInfinity;
    if (!(there < least - std::log(2.0))) return false;
    best = damping;
    least = there;
    return true;
  };
  constexpr double kStride = 4;  // six such steps reach kMostDamping
  while (improves(kStride * best)) continue;
  if (best == kLeastDamping) return best;
  // For t^n, a damping that is off by a share d costs a factor exp(n d^2 / 2).
  for (double step = std::sqrt(kStride); (step - 1) * std::sqrt(best) > 1;) {
    if (!improves(best * step)) improves(best / step);
    step = std::sqrt(step);
  }
  return best;
}

// The rounding error of s F(s) in the later terms of a series, in units of rounding. The series measures it
// only in its first terms.
Number late_noise(const FormulaValues& values, const std::vector<Rhythm>& rhythms, double frequency,
                  double time, const Number& size) {
  // Where F does not fall as 1 / s, as with an impulse at time 0, n terms add up to sqrt(n) errors of its
  // size.
  Number units = abs(values({1 / time, frequency})) * (std::sqrt(frequency * time) / time);
  // Near a pole, the rounding of s turns the rhythm's phase. Summed over the terms there, that comes to an
  // eighth of this for the least damping, and less for more.
  for (const Rhythm& rhythm : rhythms) {
    const Number& residue = std::min(rhythm.residue, size);  // the damping may have made it much smaller
    if (rhythm.frequency <= frequency) units = std::max(units, residue * (rhythm.frequency * time));
  }
  return units;
}

// The damped function, divided by `size`.
Transform transform_of(const FormulaValues& values, const Number& size, double frequency,
                       const Number& noise_units) {
  const auto scaled = [&values, size](const ComplexNumber& s) {
    const ComplexNumber value = values(s) / size;
    return working_bits() == kDoubleBits ? ComplexNumber(value.to_complex()) : value;
  };
  // The perturbed values pass on the errors that the formula is known to have.
  const Number factor = 1 + values.lost_units() * Number::epsilon();
  const Number noise = rounded(noise_units / size) * Number::epsilon();
  const auto cycles = [frequency](double time, double /*decay*/) { return frequency * time / kTurn; };
  return {
      .ranges = {{}},
      .evaluate =
          [scaled, factor, noise](const ComplexNumber& s, bool perturbed) {
            return std::vector{perturbed ? scaled(s * (1 + 2 * Number::epsilon())) * factor + noise / s
                                         : scaled(s)};
          },
      .magnitudes = [&values,
                     size](const Number& time) { return std::vector{rounded(values.bound(time) / size)}; },
      .cycles = cycles,
      .may_jump = true,
      .seconds = working_bits() == kDoubleBits ? kSecondsInDoubles : kSecondsInMpfr,
  };
}

// The highest frequency that a series must reach, for times that it shares.
double frequency_to_reach(const Rhythms& rhythms, const std::vector<Number>& times, const Number& harmless) {
  const double latest = times.front().to_double();
  double frequency = kTurn * kLeastCycles / latest;
  for (const double time : {times.back().to_double(), latest}) {
    for (const Rhythm& rhythm : rhythms.at(time)) {
      if (rhythm.size > harmless && rhythm.frequency * latest <= kTurn * kMostCycles)
        frequency = std::max(frequency, rhythm.frequency);
    }
  }
  return frequency;
}

void add_rhythms_beyond(double frequency, const std::vector<Rhythm>& rhythms, Approximation& result) {
  Number unseen;
  for (const Rhythm& rhythm : rhythms) {
    if (rhythm.frequency > frequency) unseen = std::max(unseen, rounded(rhythm.size));
  }
  if (unseen > result.error) {
    result.may_oscillate = true;
    result.rounding = 0;  // more bits would not help
  }
  result.error += unseen;
}

// The least tolerance, from `wanted` up to `tolerance` in steps of a digit, that the working precision is
// made for.
double reachable_tolerance(double tolerance, const Number& wanted) {
  constexpr double kDigit = 10;
  while (tolerance > wanted && bits_for(tolerance / kDigit) < working_bits()) tolerance /= kDigit;
  return tolerance;
}

// For times that share a damping, the latest first. The inversion sees a function of size 1.
std::vector<Approximation> invert_damped(const FormulaValues& values, const Rhythms& rhythms,
                                         const std::vector<Number>& times, double tolerance,
                                         const ir::Method& method) {
  check(!times.empty() && times.front() >= times.back(), "the latest time comes first");
  Number size = values.size(times.front());
  if (!isfinite(size) || std::isinf(values.lost_units()))
    return std::vector<Approximation>(times.size(), {0, kInfinity, 0, true});
  if (size.is_zero()) size = 1;
  std::vector<Number> scales;
  std::vector<Request> requests;
  for (const Number& time : times) {
    {
      const PrecisionScope precision(unbounded_bits());
      scales.push_back(size * exp(values.shift() * time));
    }
    // A function that is small throughout gets the tolerance relative to its own size. One that is large
    // elsewhere may need many digits of that size. A chosen method's result depends on the tolerance.
    const Number unit = rounded(std::min<Number>(1, 1 / scales.back()));
    const double finer =
        method.kind == ir::Method::Kind::Auto ? reachable_tolerance(tolerance, tolerance * unit) : tolerance;
    // Where even MPFR's present bits cannot meet the tolerance, a cheap result is enough to ask for more.
    const bool is_interim =
        working_bits() > kDoubleBits && finer > tolerance * unit && method.kind == ir::Method::Kind::Auto;
    requests.push_back({0, time, finer, is_interim ? 1 : unit * (tolerance / finer)});
  }
  const double frequency =
      frequency_to_reach(rhythms, times, kHarmlessShare * tolerance * std::min<Number>(1, scales.front()));
  const double latest = times.front().to_double();
  const Number noise = late_noise(values, rhythms.at(latest), frequency, latest, size);
  Transform transform = transform_of(values, size, frequency, noise);
  // This puts a short taper above the rhythms. Among harmonics it could lie between two, and see none.
  if (!rhythms.may_have_harmonics(latest)) transform.spectrum.live_cycles = transform.cycles;
  std::vector<Approximation> results = invert(transform, requests, method);
  check(results.size() == times.size(), "an inversion answers each request");
  for (std::size_t i = 0; i < results.size(); ++i) {
    Approximation& result = results[i];
    // A series that has met its tolerance of the function's size could go further with more bits.
    if (result.error <= requests[i].tolerance && method.kind == ir::Method::Kind::Auto)
      result.rounding = result.error;
    // exp(c t) turns one unit of rounding in t into c t units.
    const Number inputs =
        (kInputUnits + abs(values.shift() * times[i])) * Number::epsilon() * abs(result.value);
    result.value = rounded(result.value * scales[i]);
    result.error = rounded((result.error + inputs) * scales[i]);
    result.rounding = rounded((result.rounding + inputs) * scales[i]);
    add_rhythms_beyond(frequency, rhythms.at(times[i].to_double()), result);
  }
  return results;
}

}  // namespace

std::vector<Approximation> invert_formula(const FormulaValues& undamped, const Rhythms& rhythms,
                                          std::span<const Number> times, double tolerance,
                                          const ir::Method& method) {
  check(!times.empty(), "there is a time to invert at");
  std::vector<int> order(times.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int i) -> const Number& { return times[i]; });
  std::vector<Approximation> results(times.size());
  for (auto first = order.begin(); first != order.end();) {
    const Number& latest = times[*first];
    FormulaValues values = undamped;
    values.guard_against_cancellation(latest);
    // A chosen method is applied to the function as it is, since damping would change what it gives.
    const double damping = method.kind == ir::Method::Kind::Auto ? best_damping(values, latest) : 0;
    values = values.damped(damping / latest);
    if (damping > kLeastDamping) values.guard_against_cancellation(latest);
    // Down to this time, the damping is within a factor exp(2) of the best; see best_damping().
    const Number earliest = latest / (1 + 2 / std::sqrt(std::max(damping, kLeastDamping)));
    std::vector<Number> shared;
    for (auto i = first; i != order.end() && times[*i] >= earliest; ++i) shared.push_back(times[*i]);
    for (Approximation& found : invert_damped(values, rhythms, shared, tolerance, method))
      results[*first++] = std::move(found);
  }
  return results;
}

}  // namespace qmod::inversion
