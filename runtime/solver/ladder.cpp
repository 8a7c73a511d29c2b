#include "runtime/solver/ladder.h"

#include "runtime/solver/balance.h"
#include "runtime/solver/fluid_layer.h"

namespace qmod::solver {
namespace {

// More than the exponents of doubles span.
constexpr int kMostDoublings = 2200;
// Regimes that share doublings are all held at once.
constexpr int kMostSharing = 4;
// A limit has no killing to compare the paths that pass with, so they are compared with those that pass the
// first rung. This much less allows for their weight in high moments, and costs one doubling at most.
constexpr double kFarMomentShare = 1e-20;

template <class T>
Number largest_row(const Matrix<T>& a) {
  Number largest;
  for (int i = 0; i < a.rows(); ++i) largest = std::max(largest, row_size<T>(a, i));
  return largest;
}

// Segments of width h, 2h, 4h, ...
template <class T>
class Ladder {
 public:
  Ladder(const Solve<T>& solve, const Seam<T>& seam, Segment<T> first)
      : solve_(solve),
        seam_(seam),
        rung_(std::move(first)),
        first_passing_(solve.network.problem.reach == Reach::Exact ? largest_row(rung_.exits.through_up)
                                                                   : 0) {
    if (solve.network.is_fluid) skew();
  }

  const Segment<T>& rung() const { return rung_; }

  void climb() {
    if (++doublings_ > kMostDoublings) throw Breakdown();
    rung_ = join(rung_, rung_, seam_);
    if (solve_.network.is_fluid) {
      restore_drift(rung_, seam_.lanes, seam_.layout);
      skew();
    }
    if (solve_.network.problem.reach == Reach::Exact) return;
    drop_if_negligible(rung_.exits.through_up, 0);
    drop_if_negligible(rung_.exits.through_down, seam_.lanes.upward());
  }

  // Whether this rung holds all of an infinite regime that matters.
  bool holds_all_paths(const Regime<T>& regime) const {
    if (rung_.exits.through_up.empty()) return true;
    if (solve_.network.problem.reach == Reach::Discounted) return false;
    // Twice the highest cut, so that what lies above a cut is right in all its digits too.
    const bool covers_cuts = regime.cuts.empty() || 2 * regime.cuts.back().offset < rung_.interior->width;
    return covers_cuts &&
           largest_row(rung_.exits.through_up) <= first_passing_ * solve_.dropped_share * kFarMomentShare;
  }

  // The segment of an infinite regime.
  Segment<T> endless(const Regime<T>& regime) {
    while (!holds_all_paths(regime)) climb();
    return {{.back_below = rung_.exits.back_below}, rung_.interior};
  }

 private:
  // A thin segment's crossings round the same way whatever the last bits of the inputs are, so changing those
  // does not show what the rounding does. It acts as a drift, and so does this.
  void skew() {
    const Number& skew = solve_.network.problem.skew;
    if (skew.is_zero()) return;
    const T gain = scalar<T>(1 + skew);
    const T loss = scalar<T>(1 - skew);
    for (T& entry : rung_.exits.through_up.entries()) entry *= gain;
    for (T& entry : rung_.exits.through_down.entries()) entry *= loss;
  }

  void drop_if_negligible(Matrix<T>& passing, int first_row) const {
    for (int i = 0; i < passing.rows(); ++i) {
      const Number killed = row_size<T>(rung_.interior->rewards.view().col_range(kKilled, 1), first_row + i);
      const Number size = row_size<T>(passing, i);
      if (isnan(size) || isnan(killed)) throw Breakdown();
      if (size > solve_.dropped_share * killed) return;
    }
    passing = {};
  }

  const Solve<T>& solve_;
  const Seam<T>& seam_;
  Segment<T> rung_;
  Number first_passing_;
  int doublings_ = 0;
};

// A QBD's widths are whole: each is the sum of the rungs that its binary digits name.
template <class T>
std::vector<Segment<T>> qbd_segments(const Solve<T>& solve, std::span<const Regime<T>> regimes) {
  const Regime<T>& first = regimes.front();
  const RewardLayout& layout = solve.network.layout;
  const bool has_cuts = std::ranges::any_of(regimes, [](const Regime<T>& r) { return !r.cuts.empty(); });
  const Seam<T> seam{layout, first.lanes, *first.local,
                     solve.level_rewards.view().row_range(0, first.lanes.both), has_cuts};
  auto step = std::make_shared<Interior<T>>();
  step->width = 1;
  step->rewards = Matrix<T>(first.up->rows() + first.up->cols(), layout.columns());
  Ladder<T> ladder(solve, seam, {{.through_up = *first.up, .through_down = *first.down}, std::move(step)});

  std::vector<Segment<T>> segments(regimes.size());
  std::vector<Number> digits;
  for (const Regime<T>& regime : regimes) {
    if (isfinite(regime.width)) digits.push_back(regime.width);
  }
  while (true) {
    for (std::size_t k = 0; k < digits.size(); ++k) {
      const Number rest = floor(digits[k] / 2);
      if (digits[k] != 2 * rest) {
        segments[k] = segments[k].interior ? join(ladder.rung(), segments[k], seam) : ladder.rung();
      }
      digits[k] = rest;
    }
    if (std::ranges::all_of(digits, &Number::is_zero)) break;
    ladder.climb();
  }
  if (digits.size() < regimes.size()) segments.back() = ladder.endless(regimes.back());
  return segments;
}

// A fluid's finite width is its thin layer's times a power of two.
template <class T>
Segment<T> fluid_segment(const Solve<T>& solve, const Regime<T>& regime) {
  const FluidLayer<T> layer(regime, solve.weights, solve.network.layout);
  if (!(layer.greatest_width() > 0)) throw Breakdown();
  Number width = isfinite(regime.width) ? regime.width : layer.greatest_width();
  if (!isfinite(width)) width = 1;
  int doublings = 0;
  for (; width > layer.greatest_width(); ++doublings) width /= 2;
  const Seam<T> seam{solve.network.layout, regime.lanes, {}, {}, !regime.cuts.empty()};
  Ladder<T> ladder(solve, seam, layer.segment(width, solve.network.problem.reach));
  if (!isfinite(regime.width)) return ladder.endless(regime);
  for (; doublings > 0; --doublings) ladder.climb();
  return ladder.rung();
}

}  // namespace

template <class T>
std::vector<Segment<T>> build_segments(const Solve<T>& solve, int first) {
  const std::span<const Regime<T>> regimes = std::span(solve.network.regimes).subspan(first);
  const auto shares = [&](const Regime<T>& next) {
    return next.repeats_previous &&
           (!solve.network.is_fluid || (next.width == regimes[0].width && next.cuts.empty()));
  };
  std::size_t count = 1;
  while (count < regimes.size() && count < kMostSharing && shares(regimes[count])) ++count;
  if (!solve.network.is_fluid) return qbd_segments(solve, regimes.first(count));
  std::vector<Segment<T>> segments;
  segments.push_back(fluid_segment(solve, regimes[0]));
  segments.resize(count, segments.front());
  return segments;
}

// NOLINTNEXTLINE(bugprone-macro-parentheses): T is a type
#define QMOD_INSTANTIATE(T) template std::vector<Segment<T>> build_segments(const Solve<T>&, int);
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
