// A piecewise polynomial in the level, with coefficients that depend on the phase.
#pragma once

#include <tuple>
#include <vector>

#include "runtime/base/ir/query.h"

namespace qmod::simulation {

class LevelFunction {
 public:
  explicit LevelFunction(const std::vector<ir::Piece>& pieces);
  double operator()(double level, int phase) const;
  // A bound on its magnitude between two levels.
  double bound(double low, double high) const;
  bool operator<(const LevelFunction& other) const { return pieces_ < other.pieces_; }

 private:
  struct Piece {
    double low;  // both ends belong to it
    double high;
    std::vector<std::vector<double>> coefficients;  // from the highest power down
    bool operator<(const Piece& other) const {
      return std::tie(low, high, coefficients) < std::tie(other.low, other.high, other.coefficients);
    }
  };
  std::vector<Piece> pieces_;
};

}  // namespace qmod::simulation
