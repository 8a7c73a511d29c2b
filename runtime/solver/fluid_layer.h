// The segment from which a fluid regime is built: a layer so thin that a power series solves it.
#pragma once

#include "runtime/solver/network.h"

namespace qmod::solver {

template <class T>
class FluidLayer {
 public:
  // `weights` has a row for each phase of the model.
  FluidLayer(const Regime<T>& regime, const Matrix<T>& weights, const RewardLayout& layout);

  // The greatest width that `segment` takes. It is infinite if no phase moves.
  Number greatest_width() const { return greatest_width_; }
  Segment<T> segment(const Number& width, Reach reach) const;

 private:
  void censor_still_phases(const Matrix<T>& weights);
  Matrix<T> equations(const T& width) const;
  Matrix<T> density_series(const Matrix<T>& equations, const T& width, int terms) const;
  Matrix<T> starts(const Matrix<T>& transfer, const T& width) const;

  const Regime<T>& regime_;
  const RewardLayout& layout_;
  Matrix<T> generator_;  // among the moving phases, with killing on the diagonal
  Matrix<T> weights_;    // with those of the still phases that a moving one leads to
  Number greatest_width_ = kInfinity;
};

}  // namespace qmod::solver
