// Keeps the drift of a diffusing phase from being rounded away in thin segments.
//
// Such a phase crosses a segment of width w at the rate (1 + drift w / variance + ...) / w. The thin layer is
// as thin as the most extreme phase needs, so for another phase the second term may lie below the last bit,
// and no doubling would bring it back. But the level less the integral of the drift is a martingale, so by
// optional stopping, for each diffusing lane,
//   w (sum of its row of through_up)   = 1 + D - K1,
//   w (sum of its row of through_down) = 1 - D - (w K0 - K1).
// D is the integral of the drift, K0 the weight of being killed and K1 that of the height where it happens.
// These are rewards, which keep all their digits however small they are. So the rows are scaled to these sums
// after every doubling.
#pragma once

#include "runtime/solver/segment.h"

namespace qmod::solver {

template <class T>
void restore_drift(Segment<T>& segment, const Lanes& lanes, const RewardLayout& layout) {
  // Beyond this the right sides above may cancel, and the drift has long been among the leading digits.
  constexpr double kLargestCorrection = 0.5;
  if (lanes.both == 0) return;
  const T width = scalar<T>(segment.interior->width);
  const auto restore = [&](Matrix<T>& through, int row, bool is_upward) {
    if (through.empty()) return;
    const T* rewards = segment.interior->rewards.view().row(is_upward ? row : lanes.upward() + row);
    const T& travel = rewards[layout.column(kDrift, 0)];
    const T killed = width * rewards[layout.column(kKilled, 0)];
    const T& killed_height = rewards[layout.column(kKilled, 1)];
    if (!(to_number(rough_size(travel) + rough_size(killed)).re <= kLargestCorrection)) return;
    const T correction = is_upward ? travel - killed_height : killed_height - killed - travel;
    const T factor = (T(1.0) + correction) / (width * row_sum<T>(through, row));
    for (int j = 0; j < through.cols(); ++j) through(row, j) *= factor;
  };
  for (int lane = 0; lane < lanes.both; ++lane) {
    restore(segment.exits.through_up, lanes.rising + lane, true);
    restore(segment.exits.through_down, lane, false);
  }
}

}  // namespace qmod::solver
