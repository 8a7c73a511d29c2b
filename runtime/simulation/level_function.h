// A piecewise polynomial in the level, with coefficients that depend on the phase.
#pragma once

#include <vector>

#include "compiler/ir/query.h"

namespace qmod::simulation {

class LevelFunction {
 public:
  explicit LevelFunction(const std::vector<ir::Piece>& pieces);
  double operator()(double level, int phase) const;
  // A bound on its magnitude between two levels.
  double bound(double low, double high) const;
  friend auto operator<=>(const LevelFunction&, const LevelFunction&) = default;

 private:
  struct Piece {
    double low;  // both ends belong to it
    double high;
    std::vector<std::vector<double>> coefficients;  // from the highest power down
    friend auto operator<=>(const Piece&, const Piece&) = default;
  };
  std::vector<Piece> pieces_;
};

}  // namespace qmod::simulation
