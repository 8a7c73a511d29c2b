#include "runtime/simulation/level_function.h"

#include <algorithm>

namespace qmod::simulation {

LevelFunction::LevelFunction(const std::vector<ir::Piece>& pieces) {
  for (const ir::Piece& source : pieces) {
    const double low = source.low.to_double();
    const double high = source.high.to_double();
    Piece piece{source.low_closed ? low : std::nextafter(low, kInfinity),
                source.high_closed ? high : std::nextafter(high, -kInfinity)};
    for (auto power = source.coefficients.rbegin(); power != source.coefficients.rend(); ++power) {
      std::vector<double>& by_phase = piece.coefficients.emplace_back();
      for (const Number& coefficient : *power) by_phase.push_back(coefficient.to_double());
    }
    pieces_.push_back(std::move(piece));
  }
}

double LevelFunction::operator()(double level, int phase) const {
  for (const Piece& piece : pieces_) {
    if (level < piece.low || level > piece.high) continue;
    double value = 0;
    for (const auto& by_phase : piece.coefficients)
      value = value * level + by_phase[by_phase.size() == 1 ? 0 : phase];
    return value;
  }
  return 0;
}

double LevelFunction::bound(double low, double high) const {
  double largest = 0;
  for (const Piece& piece : pieces_) {
    if (piece.low > high || piece.high < low) continue;
    const double farthest =
        std::max(std::abs(std::max(low, piece.low)), std::abs(std::min(high, piece.high)));
    double value = 0;
    for (const auto& by_phase : piece.coefficients) {
      double coefficient = 0;
      for (const double entry : by_phase) coefficient = std::max(coefficient, std::abs(entry));
      value = value * farthest + coefficient;
    }
    largest = std::max(largest, value);
  }
  return largest;
}

}  // namespace qmod::simulation
