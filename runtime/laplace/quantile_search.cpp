// The figure is the bracket, whose ends are certain. So the constants here decide how long a search takes
// and whether it meets its tolerance, but only kTieShare can decide whether the figure holds.
#include "runtime/laplace/quantile_search.h"

#include "runtime/base/support/check.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/stopping.h"
#include "runtime/laplace/straight_paths.h"
#include "runtime/laplace/tail.h"

namespace qmod::laplace {
namespace {

using Kind = ir::Atom::Kind;

// Probabilities such as 1/2 are often met exactly, which no precision can show. A QBD's distribution
// function that is within this share of p counts as equal to it; doubles cannot get that near by chance.
constexpr double kTieShare = 1e-20;

// The first round only places the quantile roughly, with errors of this share of p or 1 - p.
constexpr double kFirstShare = 1e-3;
// The least tolerance that doubles reach; later rounds may ask for less.
constexpr double kLeastFirstTolerance = 1e-12;
// The distribution function's steps at whole levels are seldom nearer to p than this.
constexpr double kWholeTolerance = 1e-6;
// Ten digits beyond the least tolerance of a query, for a distribution function that is nearly flat.
constexpr double kLeastCdfTolerance = 1e-10 * ir::kLeastTolerance;
// The innermost points lie this share of the target to either side of the guess, so the two are a bracket
// that meets the target.
constexpr double kInnermostShare = 0.4;
// The distribution function's error may move the crossing by this share of the target. With a guess that is
// off by as much, the innermost points are still certain.
constexpr double kCdfShare = 1.0 / 8;
// A point is rounded to a double if that moves it by less than this share of the target.
constexpr double kRoundingShare = 1.0 / 64;
// A round that does not halve the bracket has stalled. After each of this many, the distribution function
// is asked for more digits: a fifth of those that doubles have, or ten in MPFR.
constexpr int kMostStalls = 2;
constexpr double kStallFactorInDoubles = 1e-3;
constexpr double kStallFactorInMpfr = 1e-10;
// A round has this many even steps, and as many pairs of points around the guess.
constexpr int kSteps = 12;
// A search takes about this many rounds, each as dear as its dearest point.
constexpr double kTypicalRounds = 4;
// The first round looks up to 2^this above the last boundary.
constexpr int kFirstOctaves = 24;
// The squares of levels, and hitting times over their mean, stay within the range of doubles.
constexpr double kFarthestLevel = 1e150;
constexpr double kFarthestOverMean = 1e280;

}  // namespace

QuantileSearch::QuantileSearch(const Batch& batch, const Asked& asked, const Ranking* ranking)
    : atom_(*asked.atom),
      ranking_(ranking),
      levels_(ranking == nullptr ? batch.model.levels : ir::Vector{ranking->ranks.low, ranking->ranks.high}),
      tolerance_(asked.tolerance),
      of_time_(atom_.kind == Kind::HitQuantile),
      is_whole_(!of_time_ && !is_fluid(batch.model)),
      uses_tail_(atom_.probability > 0.5),
      origin_(of_time_ ? 0 : levels_.front()),
      bracket_(is_whole_ ? origin_ - 1 : origin_, of_time_ ? kInfinity : levels_.back()),
      landmarks_(1),
      points_{origin_} {
  check(of_time_ || atom_.kind == Kind::LevelQuantile, "a search is for a quantile");
  check(atom_.probability >= 0 && atom_.probability <= 1, "a quantile is for a probability");
  const double rarer = std::min(atom_.probability, 1 - atom_.probability).to_double();
  cdf_tolerance_ = std::max(kFirstShare * rarer, kLeastFirstTolerance);
  of_time_ ? begin_with_mean(batch) : begin_with_boundaries(batch);
  if (!points_.empty() && !is_whole_) add_moving_masses(batch);
}

ir::Atom QuantileSearch::cdf_atom(const Number& x) const {
  ir::Atom cdf{.place = atom_.place, .time = atom_.time, .level = atom_.level, .condition = atom_.condition};
  if (of_time_) {
    cdf.kind = uses_tail_ ? Kind::HitAfter : Kind::HitBy;
    cdf.time = {x};
  } else if (ranking_ != nullptr) {
    cdf.is_event = true;
    cdf.pieces = ranking_->event(x, uses_tail_);
  } else {
    cdf.is_event = true;
    cdf.pieces = {uses_tail_ ? ir::Piece{x, kInfinity, false, true, {{1}}}
                             : ir::Piece{-kInfinity, x, true, true, {{1}}}};
  }
  return cdf;
}

// The boundaries, the start, even steps between the boundaries, and half octaves above them.
void QuantileSearch::begin_with_boundaries(const Batch& batch) {
  constexpr int kEvenSteps = 32;
  constexpr int kOctavesBelowOne = 8;
  masses_.assign(levels_.begin(), levels_.end() - (isinf(levels_.back()) ? 1 : 0));
  const Number span = distance_between(masses_.back(), origin_);
  if (batch.start != nullptr && ranking_ == nullptr) masses_.push_back(batch.start->level);
  points_ = masses_;
  landmarks_.insert(landmarks_.end(), masses_.begin(), masses_.end());
  std::ranges::sort(landmarks_);
  for (int k = 1; k < kEvenSteps; ++k) add(origin_, span * k / kEvenSteps);
  // The mass of a very long queue is mostly near one of its ends.
  constexpr double kLongSpan = kEvenSteps * kEvenSteps;
  for (int k = 0; is_whole_ && span > kLongSpan && k <= kFirstOctaves; ++k) {
    add(origin_, ldexp(Number(1), k));
    add(origin_, span - ldexp(Number(1), k));
  }
  if (isfinite(bracket_.high())) return;
  const Number highest = std::ranges::max(masses_);
  for (int k = -2 * kOctavesBelowOne; k <= 2 * kFirstOctaves; ++k) add(highest, pow(2, Number(k) / 2));
  stride_ = ldexp(Number(1), kFirstOctaves);
  farthest_ = kFarthestLevel;
  // Ranks may have no top where the levels have one.
  may_escape_ =
      isinf(atom_.time.value) && is_infinite(batch.model) && !analyse_tail(batch.model).escapes.empty();
}

// Times around the quantile of an exponential law with the same mean, near enough to share one series.
void QuantileSearch::begin_with_mean(const Batch& batch) {
  const ir::Atom mean{
      .kind = Kind::HitMoment, .place = atom_.place, .level = atom_.level, .condition = atom_.condition};
  const ir::Atom ever = cdf_atom(kInfinity);
  const std::vector<Approximation> limits = answer(batch, {{&mean, tolerance_}, {&ever, tolerance_}});
  broke_down_ = isinf(limits[0].rounding + limits[1].rounding);
  if (broke_down_ || excess_of(limits[1].value) <= limits[1].error) {
    never_reached_ = excess_of(limits[1].value) < -limits[1].error;
    points_.clear();
    return;
  }
  const Number scale = isfinite(limits[0].value) && limits[0].value > 0 ? limits[0].value : 1;
  const Number exponential = -scale * log(1 - atom_.probability);
  // The last of these is within 3.2 times the first, and three strides about share a series too.
  constexpr double kFactors[] = {0.55, 0.75, 0.95, 1.15, 1.35, 1.55, 1.75};
  constexpr double kFirstStride = 1.5;
  for (const double factor : kFactors) add(rounded(exponential * factor));
  stride_ = kFirstStride;
  farthest_ = kFarthestOverMean * scale;
}

// The point masses that a fluid carries along, and the points just before them. A quantile at one of those
// is found at once. Masses that this round could not tell from its errors are left out.
void QuantileSearch::add_moving_masses(const Batch& batch) {
  constexpr double kLeastMassOverError = 10;
  const ir::Model model = atom_.condition ? stopped_model(batch.model, *batch.start, atom_) : batch.model;
  const StraightPaths paths(model, batch.start, kLeastMassOverError * cdf_tolerance_);
  const bool has_time = !atom_.time.random && isfinite(atom_.time.value);
  for (const Number& place : atom_.condition ? paths.stopping_times()
                             : of_time_      ? paths.arrival_times(atom_.level)
                             : has_time      ? paths.levels_at(atom_.time.value)
                                             : ir::Vector()) {
    const Number& x = masses_.emplace_back(of_time_ ? rounded(place) : place);
    add(x);
    add(x, -kInnermostShare * target_at(x));
  }
}

void QuantileSearch::learn(std::span<const Approximation> answers) {
  check(answers.size() == points_.size(), "a search gets an answer for each of its points");
  const Number width_before = bracket_.width();
  // p is rounded too, which matters where 1 - p is tiny.
  const Number of_probability = Number::epsilon() * atom_.probability;
  bool unsettled = false;
  Number rounding;
  ir::Vector uncertain;
  for (std::size_t i = 0; i < answers.size(); ++i) {
    const Approximation& found = answers[i];
    Estimate excess = {excess_of(found.value), found.error + of_probability};
    const bool is_tied =
        is_whole_ && abs(excess.value) <= excess.error && excess.error < kTieShare * atom_.probability;
    if (is_tied) excess = {};
    if (bracket_.record(points_[i], excess) || is_tied) continue;
    uncertain.push_back(points_[i]);
    unsettled = unsettled || found.unsettled;
    rounding = std::max(rounding, found.rounding + of_probability);
    evaluations_ = std::max(evaluations_, kTypicalRounds * found.evaluations);
  }
  points_.clear();
  broke_down_ = isinf(rounding);
  if (broke_down_) return;
  if (isinf(bracket_.high())) return reach_further();
  const Number width = bracket_.width();
  if (width <= (is_whole_ ? 1 : target())) return;
  // Values that cannot get better already leave more than half a step of the next round in doubt.
  constexpr double kBlurredShare = 0.6 / kSteps;
  const bool is_blurred =
      unsettled && std::ranges::max(uncertain) - std::ranges::min(uncertain) > kBlurredShare * width;
  const bool stalled = is_blurred || width > width_before / 2;
  const bool is_rounding = rounding > cdf_tolerance_ / 2;
  if (stalled && (unsettled || is_rounding || ++stalls_ > kMostStalls)) {
    wants_bits_ = !unsettled && (is_whole_ ? working_bits() == kDoubleBits : is_rounding);
    return;
  }
  tighten_cdf_tolerance(stalled);
  subdivide();
}

void QuantileSearch::tighten_cdf_tolerance(bool stalled) {
  const auto excess_at = [&](const Number& x) {
    const auto known = bracket_.excesses().find(x);
    return known == bracket_.excesses().end() ? 1 - atom_.probability : known->second.value;
  };
  const Number slope = (excess_at(bracket_.high()) - excess_at(bracket_.low())) / bracket_.width();
  const double needed = is_whole_ ? kWholeTolerance : (kCdfShare * slope * target()).to_double();
  if (stalled) cdf_tolerance_ *= working_bits() == kDoubleBits ? kStallFactorInDoubles : kStallFactorInMpfr;
  cdf_tolerance_ = std::max(std::min(cdf_tolerance_, needed), kLeastCdfTolerance);
}

// Each time costs a series of its own, so those are few and spread ever faster. Levels cost little.
void QuantileSearch::reach_further() {
  constexpr int kTimes = 3;
  constexpr double kAcceleration = 1.5;
  constexpr int kOctaves = 40;
  const QuantileBracket::Excesses& excesses = bracket_.excesses();
  const auto& [last, at_last] = *excesses.rbegin();
  if (may_escape_ && bracket_.low() == last) {
    check(excesses.size() > 1, "a search has tried several levels");
    const Estimate& before = std::next(excesses.rbegin())->second;
    never_reached_ = at_last.value - before.value <= at_last.error + before.error;
  }
  // A slow phase may hold mass far beyond a flat stretch, so the search goes on while its values are certain.
  if ((never_reached_ && bracket_.low() != last) || last - origin_ > farthest_) return;
  if (of_time_) {
    for (int k = 1; k <= kTimes; ++k) add(last * pow(stride_, k));
    stride_ = pow(stride_, kAcceleration);
  } else {
    for (int k = 1; k <= kOctaves; ++k) add(last, ldexp(stride_, k));
    stride_ = ldexp(stride_, kOctaves);
  }
}

// Even steps, which always gain, and ever nearer pairs around the guess, which gain fast.
void QuantileSearch::subdivide() {
  const Number& low = bracket_.low();
  const Number& high = bracket_.high();
  // Times that are too far apart to share a series are tried at equal ratios. From 0, that covers the two
  // series below the upper end at first, and then ever more: a rare long wait can make the mean huge.
  constexpr double kSeriesRatio = 4;
  constexpr double kTwoSeries = 9;
  constexpr int kRatios = 8;
  if (of_time_ && high > kSeriesRatio * low) {
    Number least = low;
    if (low.is_zero()) {
      const Number ratio = pow(kTwoSeries, ldexp(Number(1), std::max(0, descents_++ - 1)));
      least = std::min(high / kTwoSeries, std::max(high / ratio, target()));
    }
    for (int k = 0; k < kRatios; ++k) add(least * pow(high / least, Number(k) / kRatios));
    return;
  }
  const Number width = bracket_.width();
  const Number nearest = is_whole_ ? 0.5 : kInnermostShare * target();
  const Number centre = exact_sum(low, bracket_.guessed_offset());
  for (int k = 1; k < kSteps; ++k) add(low, width * k / kSteps);
  for (int k = 1; k <= kSteps; ++k) {
    const Number distance = width * pow(nearest / width, Number(k) / kSteps);
    add(centre, -distance);
    add(centre, distance);
  }
  if (may_hold_mass(high)) add(high, -nearest);
}

void QuantileSearch::add(const Number& x) {
  if (ranking_ != nullptr && x > kHighestRank) return;
  if (x > bracket_.low() && x < bracket_.high() && std::ranges::count(points_, x) == 0) points_.push_back(x);
}

// A level keeps more than the working precision where it needs that to stay apart from its neighbours.
// A time cannot, since an inversion reads it at the working precision.
void QuantileSearch::add(const Number& from, const Number& step) {
  const Number exact = exact_sum(from, step);
  if (is_whole_) return add(rounded(floor(exact)));
  const Number plain = rounded(exact);
  add(of_time_ || abs(plain - exact) <= kRoundingShare * target_at(exact) ? plain : exact);
}

Number QuantileSearch::excess_of(const Number& value) const {
  return uses_tail_ ? 1 - atom_.probability - value : value - atom_.probability;
}

// The tolerance is relative to the distance from the nearest landmark, so that shifting a model does not
// blur its quantiles.
Number QuantileSearch::target_at(const Number& x) const {
  const auto above = std::ranges::lower_bound(landmarks_, x);
  Number distance = kInfinity;
  if (above != landmarks_.end()) distance = distance_between(*above, x);
  if (above != landmarks_.begin()) distance = std::min(distance, distance_between(x, *std::prev(above)));
  return tolerance_ * std::max<Number>(1, distance);
}

Number QuantileSearch::target() const {
  return std::min(target_at(bracket_.low()), target_at(bracket_.high()));
}

Approximation QuantileSearch::result() const {
  if (broke_down_) return {0, kInfinity, kInfinity, false, evaluations_};
  if (isinf(bracket_.high())) return {kInfinity, never_reached_ ? 0 : kInfinity, 0, true};
  return is_whole_ ? whole_result() : real_result();
}

Approximation QuantileSearch::whole_result() const {
  const Number& high = bracket_.high();
  const Number least = bracket_.low() + 1;
  const auto* candidate = bracket_.first_candidate();
  const Number value = high <= least || candidate == nullptr ? high : candidate->first;
  const Number error = rounded(std::max(high - value, value - least));
  return {rounded(value), error, wants_bits_ ? error : 0, true, evaluations_};
}

Approximation QuantileSearch::real_result() const {
  const Number& low = bracket_.low();
  const Number& high = bracket_.high();
  // A distribution function that jumps across p within the bracket has a point mass at its upper end.
  const bool at_mass = high == low || (may_hold_mass(high) && bracket_.width() <= target());
  const Number exact = at_mass ? high : exact_sum(low, bracket_.guessed_offset());
  const Number of_search = std::max(distance_between(high, exact), distance_between(exact, low));
  const Number value = rounded(exact);
  // Half a unit for this rounding, and half for the shortest decimal that stands for the result.
  const Number of_result = at_mass && value == exact ? 0 : Number::epsilon() * abs(value);
  return {value, of_search + of_result, (wants_bits_ ? of_search : 0) + of_result,
          of_search > target() && !wants_bits_, evaluations_};
}

}  // namespace qmod::laplace
