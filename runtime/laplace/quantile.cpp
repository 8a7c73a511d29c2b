// Quantiles, by narrowing a bracket whose ends are certain. A solve gives the distribution function at
// many points for the price of one, so each round tries a few dozen, and all searches share their rounds.
#include <deque>
#include <map>

#include "runtime/laplace/batch.h"
#include "runtime/laplace/model_edits.h"
#include "runtime/laplace/straight_paths.h"
#include "runtime/laplace/tail.h"

namespace qmod::laplace {
namespace {

using Kind = ir::Atom::Kind;

constexpr int kMostRounds = 40;

class Search {
 public:
  Search(const Batch& batch, const Asked& asked)
      : atom_(*asked.atom),
        tolerance_(asked.tolerance),
        of_time_(atom_.kind == Kind::HitQuantile),
        is_whole_(!of_time_ && !is_fluid(batch.model)),
        uses_tail_(atom_.probability > 0.5),
        origin_(of_time_ ? 0 : batch.model.levels.front()),
        low_(is_whole_ ? origin_ - 1 : origin_),
        high_(of_time_ ? kInfinity : batch.model.levels.back()) {
    cdf_tolerance_ = std::max(1e-3 * std::min(atom_.probability, 1 - atom_.probability).to_double(), 1e-12);
    points_ = {origin_};
    of_time_ ? begin_with_mean(batch) : begin_with_boundaries(batch);
    if (is_done() || is_whole_) return;
    // The large atoms that move, and the points just before them: there the quantile is found at once.
    const StraightPaths paths(batch.model, batch.start, 10 * cdf_tolerance_);
    const bool has_time = !atom_.time.random && isfinite(atom_.time.value);
    for (const Number& x : of_time_   ? paths.arrival_times(atom_.level)
                           : has_time ? paths.levels_at(atom_.time.value)
                                      : ir::Vector()) {
      atoms_.push_back(x);
      add(x);
      add(x - 0.4 * tolerance_ * std::max<Number>(1, abs(x)));
    }
  }

  bool is_done() const { return points_.empty(); }
  const ir::Vector& points() const { return points_; }
  double cdf_tolerance() const { return cdf_tolerance_; }

  // P(X <= x), or for a high quantile P(X > x), which is small and so more exact.
  ir::Atom cdf_atom(const Number& x) const {
    ir::Atom cdf{.place = atom_.place, .time = atom_.time, .level = atom_.level};
    if (of_time_) {
      cdf.kind = uses_tail_ ? Kind::HitAfter : Kind::HitBy;
      cdf.time = {x};
    } else {
      cdf.is_event = true;
      cdf.pieces = {uses_tail_ ? ir::Piece{x, kInfinity, false, true, {{1}}}
                               : ir::Piece{-kInfinity, x, true, true, {{1}}}};
    }
    return cdf;
  }

  void learn(const Approximation* answers) {
    const Number width_before = high_ - low_;
    bool unsettled = false;
    Number rounding;
    ir::Vector uncertain;
    for (const Number& x : points_) {
      Approximation found = *answers++;
      // p is rounded too, which matters where 1 - p is tiny.
      found.error += Number::epsilon() * atom_.probability;
      found.rounding += Number::epsilon() * atom_.probability;
      const Number excess = excess_of(found.value);
      known_[x] = {excess, found.error};
      if (excess >= found.error) high_ = std::min(high_, x);
      if (excess < -found.error) low_ = std::max(low_, x);
      if (abs(excess) > found.error) continue;
      uncertain.push_back(x);
      unsettled = unsettled || found.unsettled;
      rounding = std::max(rounding, found.rounding);
      evaluations_ = std::max(evaluations_, 4 * found.evaluations);
    }
    points_.clear();
    broke_down_ = isinf(rounding);
    if (broke_down_) return;
    if (isinf(high_)) return reach_further();
    if (high_ - low_ <= (is_whole_ ? 1 : target())) return;
    const bool is_blurred =
        unsettled && 20 * (std::ranges::max(uncertain) - std::ranges::min(uncertain)) > high_ - low_;
    const bool stalled = is_blurred || high_ - low_ > width_before / 2;
    const bool in_doubles = working_bits() == kDoubleBits;
    if (stalled && (unsettled || rounding > cdf_tolerance_ / 2 || ++stalls_ > 2)) {
      wants_bits_ = !unsettled && (is_whole_ ? in_doubles : rounding > cdf_tolerance_ / 2);
      return;
    }
    const Number slope = (excess_at(high_) - excess_at(low_)) / (high_ - low_);
    const double needed = is_whole_ ? 1e-6 : (slope * target() / 8).to_double();
    cdf_tolerance_ = std::max(
        std::min(stalled ? cdf_tolerance_ * (in_doubles ? 1e-3 : 1e-10) : cdf_tolerance_, needed), 1e-110);
    subdivide();
  }

  Approximation result() const {
    if (broke_down_) return {0, kInfinity, kInfinity, false, evaluations_};
    if (isinf(high_)) return {kInfinity, never_reached_ ? 0 : kInfinity, 0, true};
    if (is_whole_) {
      const auto tied = std::find_if(known_.upper_bound(low_), known_.end(),
                                     [](const auto& k) { return k.second.excess >= -k.second.error; });
      const Number value = high_ - low_ <= 1 || tied == known_.end() ? high_ : tied->first;
      // Probabilities such as 1/2 are often met exactly: what agrees to 20 digits counts as equal.
      const bool is_met =
          value == low_ + 1 && (value == high_ || tied->second.error < 1e-20 * atom_.probability);
      const Number error = is_met ? 0 : std::max(high_ - value, value - low_ - 1);
      return {value, error, wants_bits_ ? error : 0, true, evaluations_};
    }
    // A distribution function that jumps across p within the bracket has an atom at its upper end.
    const bool at_atom = high_ == low_ || (std::ranges::count(atoms_, high_) > 0 && high_ - low_ <= target());
    const Number value = at_atom ? high_ : guess();
    const Number error = std::max(high_ - value, value - low_);
    return {value, error, wants_bits_ ? error : 0, error > target() && !wants_bits_, evaluations_};
  }

 private:
  struct Known {
    Number excess;  // of the distribution function over p
    Number error;
  };

  Number excess_of(const Number& value) const {
    return uses_tail_ ? 1 - atom_.probability - value : value - atom_.probability;
  }
  Number excess_at(const Number& x) const {
    return known_.contains(x) ? known_.at(x).excess : 1 - atom_.probability;
  }
  Number target() const { return tolerance_ * std::max<Number>(1, std::min(abs(low_), abs(high_))); }

  void begin_with_boundaries(const Batch& batch) {
    const ir::Vector& levels = batch.model.levels;
    const int last = boundary_count(batch.model) - 1;
    atoms_.assign(levels.begin(), levels.begin() + last + 1);
    if (batch.start != nullptr) atoms_.push_back(batch.start->level);
    points_ = atoms_;
    for (int k = 1; k < 32; ++k) add(origin_ + (levels[last] - origin_) * k / 32);
    stride_ = std::max(levels[last], atoms_.back());
    for (int k = -16; k <= 48 && isinf(high_); ++k) add(stride_ + pow(2, Number(k) / 2));
    stride_ = 0x1p24;
    // Where part of the mass leaves for infinity, the quantile may too.
    may_escape_ = isinf(high_) && isinf(atom_.time.value) && !analyse_tail(batch.model).escapes.empty();
  }

  void begin_with_mean(const Batch& batch) {
    const ir::Atom mean{.kind = Kind::HitMoment, .place = atom_.place, .level = atom_.level};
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
    for (int k = 0; k <= 6; ++k) add(exponential * (0.55 + 0.2 * k));
    stride_ = 1.5;
    farthest_ = 1e280 * scale;
  }

  void reach_further() {
    const auto& [last, at_last] = *known_.rbegin();
    if (may_escape_ && low_ == last) {
      const Known& before = std::next(known_.rbegin())->second;
      never_reached_ = at_last.excess - before.excess <= at_last.error + before.error;
    }
    if (never_reached_ || last - origin_ > farthest_) return;
    if (of_time_) {
      for (int k = 1; k <= 3; ++k) add(last * pow(stride_, k));
      stride_ = pow(stride_, 1.5);
    } else {
      for (int k = 1; k <= 40; ++k) add(last + ldexp(stride_, k));
      stride_ = ldexp(stride_, 40);
    }
  }

  // Inverse interpolation through the known points nearest to the crossing.
  Number guess() const {
    const auto after = std::find_if(known_.upper_bound(low_), known_.end(),
                                    [](const auto& k) { return k.second.excess >= 0; });
    if (after == known_.end() || after == known_.begin()) return (low_ + high_) / 2;
    auto first = std::prev(after);
    auto end = std::next(after);
    const auto through = [&] {
      Number sum;
      for (auto i = first; i != end; ++i) {
        Number term = i->first - low_;
        for (auto j = first; j != end; ++j) {
          if (j != i) term *= j->second.excess / (j->second.excess - i->second.excess);
        }
        sum += term;
      }
      return low_ + sum;
    };
    const Number linear = through();
    if (first != known_.begin()) --first;
    if (end != known_.end()) ++end;
    const Number cubic = through();
    return cubic > low_ && cubic < high_       ? cubic
           : linear >= low_ && linear <= high_ ? linear
                                               : (low_ + high_) / 2;
  }

  // Even steps, which always gain, and ever nearer pairs around the guess, which gain fast.
  void subdivide() {
    constexpr int kSteps = 12;
    const Number width = high_ - low_;
    const Number nearest = is_whole_ ? 0.5 : 0.4 * target();
    if (of_time_ && high_ > 4 * low_) {
      const Number least = low_ > 0 ? low_ : high_ / 9;
      for (int k = 0; k < 8; ++k) add(least * pow(high_ / least, Number(k) / 8));
      return;
    }
    const Number centre = guess();
    for (int k = 1; k < kSteps; ++k) add(low_ + width * k / kSteps);
    for (int k = 1; k <= kSteps; ++k) {
      const Number distance = width * pow(nearest / width, Number(k) / kSteps);
      add(centre - distance);
      add(centre + distance);
    }
    if (std::ranges::count(atoms_, high_) > 0) add(high_ - nearest);
  }

  void add(Number x) {
    if (is_whole_) x = floor(x);
    if (x > low_ && x < high_ && std::ranges::count(points_, x) == 0) points_.push_back(std::move(x));
  }

  const ir::Atom& atom_;
  double tolerance_;
  bool of_time_;
  bool is_whole_;
  bool uses_tail_;
  Number origin_;
  Number low_;        // certainly below the quantile, unless both are the origin
  Number high_;       // certainly not below it
  ir::Vector atoms_;  // levels that may hold mass
  ir::Vector points_;
  std::map<Number, Known> known_;
  double cdf_tolerance_ = 0;
  Number stride_;
  Number farthest_ = 1e150;
  int stalls_ = 0;
  bool wants_bits_ = false;
  bool broke_down_ = false;  // the working precision gave no values
  bool may_escape_ = false;
  bool never_reached_ = false;
  double evaluations_ = 0;
};

}  // namespace

std::vector<Approximation> answer_quantiles(const Batch& batch, const std::vector<Asked>& asked) {
  std::deque<Search> searches;
  for (const Asked& one : asked) searches.emplace_back(batch, one);
  for (int round = 0; round < kMostRounds; ++round) {
    std::deque<ir::Atom> atoms;
    std::vector<Asked> cdfs;
    for (const Search& search : searches) {
      for (const Number& x : search.points())
        cdfs.push_back({&atoms.emplace_back(search.cdf_atom(x)), search.cdf_tolerance()});
    }
    if (cdfs.empty()) break;
    const std::vector<Approximation> found = answer(batch, cdfs);
    const Approximation* next = found.data();
    for (Search& search : searches) {
      if (!search.is_done()) search.learn(std::exchange(next, next + search.points().size()));
    }
  }
  std::vector<Approximation> answers;
  answers.reserve(searches.size());
  for (const Search& search : searches) answers.push_back(search.result());
  return answers;
}

}  // namespace qmod::laplace
