#include "runtime/solver/segment.h"

#include "runtime/base/support/interrupt.h"
#include "runtime/solver/visits.h"

namespace qmod::solver {
namespace {

// The chain of a path's returns to the level where two segments meet. A rising lane can only come back
// in a downward one, so the rising lanes are eliminated by a division, and only the others need an inverse.
template <class T>
class Junction {
 public:
  Junction(const Exits<T>& lower, const Exits<T>& upper, const Seam<T>& seam, const Matrix<T>& rewards)
      : lanes_(seam.lanes),
        stay_(lanes_.rising),
        from_rising_(lanes_.rising, lanes_.downward() + 1),
        visits_(lanes_.downward(), lanes_.downward() + 1) {
    const int rising = lanes_.rising;
    const int rest = lanes_.downward();
    const auto leaving = [&](int lane) -> T& {
      return lane < rising ? from_rising_(lane, rest) : visits_(lane - rising, rest);
    };
    for (int i = 0; i < lanes_.count(); ++i) leaving(i) = rewards(i, kKilled);
    for (int i = 0; i < upper.through_up.rows(); ++i) leaving(i) += row_sum<T>(upper.through_up, i);
    for (int i = 0; i < lower.through_down.rows(); ++i)
      leaving(rising + i) += row_sum<T>(lower.through_down, i);

    if (!upper.back_below.empty()) {
      assign(from_rising_.view(), upper.back_below.view().row_range(0, rising));
      assign(visits_.view(), upper.back_below.view().row_range(rising, lanes_.both));
    }
    add(visits_.view(), seam.local);
    if (!lower.back_above.empty()) {
      add(visits_.view(), lower.back_above.view().col_range(rising, lanes_.both));
      to_rising_ = lower.back_above.view().col_range(0, rising);
    }
    for (int i = 0; i < rising; ++i) {
      stay_[i] = T(1.0) / row_sum<T>(from_rising_, i);
      for (int j = 0; j <= rest; ++j) from_rising_(i, j) *= stay_[i];
    }
    multiply_add(visits_.view(), to_rising_, from_rising_);
    invert_to_visits(visits_.view());
  }

  // Visits by lane, of paths that arrive in the upward lanes.
  Matrix<T> from_below(const Matrix<T>& arrivals) const {
    const View<const T> in_rising = arrivals.view().col_range(0, lanes_.rising);
    if (lanes_.rising == 0 && lanes_.falling == 0) return spread(arrivals, in_rising);
    Matrix<T> in_rest(arrivals.rows(), lanes_.downward());
    assign(in_rest.view(), arrivals.view().col_range(lanes_.rising, lanes_.both));
    multiply_add(in_rest.view(), in_rising, from_rising_.view().col_range(0, lanes_.downward()));
    return spread(in_rest, in_rising);
  }

  // And of those that arrive in the downward lanes.
  Matrix<T> from_above(const Matrix<T>& arrivals) const { return spread(arrivals, {}); }

 private:
  Matrix<T> spread(const Matrix<T>& in_rest, View<const T> in_rising) const {
    Matrix<T> result(in_rest.rows(), lanes_.count());
    const View<T> rising = result.view().col_range(0, lanes_.rising);
    const View<T> rest = result.view().col_range(lanes_.rising, lanes_.downward());
    multiply_add(rest, in_rest, visits_.view().col_range(0, lanes_.downward()));
    assign(rising, in_rising);
    multiply_add(rising, rest.col_range(0, to_rising_.rows), to_rising_);
    for (int i = 0; i < rising.rows; ++i) {
      for (int j = 0; j < rising.cols; ++j) rising(i, j) *= stay_[j];
    }
    return result;
  }

  Lanes lanes_;
  std::vector<T> stay_;
  Matrix<T> from_rising_;
  View<const T> to_rising_;
  Matrix<T> visits_;
};

// base + visits[:, from `first` on] onward, where an empty matrix is zero.
template <class T>
Matrix<T> continued(Matrix<T> base, const Matrix<T>& visits, int first, const Matrix<T>& onward) {
  if (visits.empty() || onward.empty()) return base;
  if (base.empty()) base = Matrix<T>(visits.rows(), onward.cols());
  multiply_add(base.view(), visits.view().col_range(first, onward.rows()), onward);
  return base;
}

}  // namespace

template <class T>
Segment<T> join(const Segment<T>& lower, const Segment<T>& upper, const Seam<T>& seam) {
  check_interrupt();
  const Lanes& lanes = seam.lanes;
  const int up = lanes.upward();
  const int down = lanes.downward();
  const Interior<T>& low = *lower.interior;
  check(low.rewards.rows() == up + down && upper.interior->rewards.rows() == up + down,
        "segments that are joined have the same lanes");

  // The rewards from the seam on: the upper part's and the seam's own lie higher by the lower width.
  Matrix<T> high_rewards = upper.interior->rewards;
  add(high_rewards.view(), seam.rewards);
  const T width = scalar<T>(low.width);
  for (int i = 0; i < up + down; ++i) seam.layout.shift(high_rewards.view().row(i), width);
  Matrix<T> seam_rewards(lanes.count(), seam.layout.columns());
  assign(seam_rewards.view(), high_rewards.view().row_range(0, up));
  add(seam_rewards.view().row_range(lanes.rising, down), low.rewards.view().row_range(up, down));

  Matrix<T> from_below;
  Matrix<T> from_above;
  if (!lower.exits.through_up.empty() || !upper.exits.through_down.empty()) {
    const Junction<T> junction(lower.exits, upper.exits, seam, seam_rewards);
    if (!lower.exits.through_up.empty()) from_below = junction.from_below(lower.exits.through_up);
    if (!upper.exits.through_down.empty()) from_above = junction.from_above(upper.exits.through_down);
  }

  Exits<T> exits{continued(lower.exits.back_below, from_below, lanes.rising, lower.exits.through_down),
                 continued({}, from_below, 0, upper.exits.through_up),
                 continued(upper.exits.back_above, from_above, 0, upper.exits.through_up),
                 continued({}, from_above, lanes.rising, lower.exits.through_down)};

  auto whole = std::make_shared<Interior<T>>();
  whole->width = low.width + upper.interior->width;
  whole->rewards = std::move(high_rewards);
  assign(whole->rewards.view(), low.rewards.view().row_range(0, up));
  multiply_add(whole->rewards.view().row_range(0, from_below.rows()), from_below, seam_rewards);
  multiply_add(whole->rewards.view().row_range(up, from_above.rows()), from_above, seam_rewards);
  if (seam.keeps_parts) {
    whole->lower = lower.interior;
    whole->upper = upper.interior;
    whole->seam_from_below = std::move(from_below);
    whole->seam_from_above = std::move(from_above);
  }
  return {std::move(exits), std::move(whole)};
}

#define QMOD_INSTANTIATE(T) template Segment<T> join(const Segment<T>&, const Segment<T>&, const Seam<T>&);
QMOD_FOR_EACH_SCALAR(QMOD_INSTANTIATE)

}  // namespace qmod::solver
