// The rewards that paths gather: a column for each vector of phase weights and power of the level.
#pragma once

#include <vector>

#include "runtime/solver/scalar.h"

namespace qmod::solver {

// Weights 0 are the rates of killing, so that column 0 is the chance of being killed.
inline constexpr int kKilled = 0;
// Where some phase diffuses, weights 1 are the drifts: see balance.h.
inline constexpr int kDrift = 1;

class RewardLayout {
 public:
  // `read_degrees` has the highest power for each of the problem's own vectors of weights.
  explicit RewardLayout(const std::vector<int>& read_degrees = {}, bool diffuses = false)
      : degrees_(diffuses ? std::vector{1, 0} : std::vector{0}), first_read_(weight_count()) {
    degrees_.insert(degrees_.end(), read_degrees.begin(), read_degrees.end());
    for (const int degree : degrees_) offsets_.push_back(offsets_.back() + degree + 1);
  }

  // The problem's own weights start here.
  int first_read() const { return first_read_; }
  int weight_count() const { return static_cast<int>(degrees_.size()); }
  int columns() const { return offsets_.back(); }
  int degree(int weights) const { return degrees_[weights]; }
  int highest_degree() const { return *std::max_element(degrees_.begin(), degrees_.end()); }
  int column(int weights, int power) const { return offsets_[weights] + power; }

  // Turns a row of moments of x into moments of x + distance (the binomial theorem, by Pascal's rule).
  template <class T>
  void shift(T* row, const T& distance) const {
    for (int w = 0; w < weight_count(); ++w) {
      T* moments = row + offsets_[w];
      for (int pass = 1; pass <= degrees_[w]; ++pass) {
        for (int power = degrees_[w]; power >= pass; --power) moments[power] += distance * moments[power - 1];
      }
    }
  }

  // A shift downward subtracts. This changes the moments so that the terms of its sums all err one way.
  template <class T>
  void skew(T* row, const Number& units) const {
    const T factors[] = {scalar<T>(1 + units), scalar<T>(1 - units)};
    for (int w = 0; w < weight_count(); ++w) {
      for (int power = 0; power <= degrees_[w]; ++power) row[offsets_[w] + power] *= factors[power % 2];
    }
  }

  // The rewards of a unit of time at level 0, from a row of weights for each phase.
  template <class T>
  Matrix<T> at_origin(ConstView<T> weights) const {
    Matrix<T> rewards(weights.rows, columns());
    for (int i = 0; i < weights.rows; ++i) {
      for (int w = 0; w < weight_count(); ++w) rewards(i, offsets_[w]) = weights(i, w);
    }
    return rewards;
  }

 private:
  std::vector<int> degrees_;
  int first_read_;
  std::vector<int> offsets_ = {0};
};

}  // namespace qmod::solver
