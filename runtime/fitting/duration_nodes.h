// Polynomial interpolation in the duration, at Chebyshev points.
#pragma once

#include <cmath>
#include <numbers>
#include <vector>

namespace qmod::fitting {

class DurationNodes {
 public:
  DurationNodes(double shortest, double longest, int count) : nodes_(count, shortest), weights_(count, 1.0) {
    for (int p = 1; p < count; ++p) {
      nodes_[p] += (longest - shortest) * (1 - std::cos(std::numbers::pi * p / (count - 1))) / 2;
    }
  }

  double operator[](int p) const { return nodes_[p]; }

  // The barycentric weight of a node. Summed with these and divided by count - 1, the values at the nodes
  // give their last Chebyshev coefficient, which measures the error of the interpolation.
  double sign(int p) const {
    return (p % 2 == 0 ? 1 : -1) * (p == 0 || p + 1 == static_cast<int>(nodes_.size()) ? 0.5 : 1);
  }

  // The weight of each node in the value at this duration.
  const std::vector<double>& weights_at(double duration) {
    if (nodes_.size() == 1) return weights_;
    double sum = 0;
    for (int p = 0; p < static_cast<int>(nodes_.size()); ++p) {
      const double distance = (duration - nodes_[p]) / duration;
      weights_[p] = sign(p) / (distance == 0 ? 1e-100 : distance);
      sum += weights_[p];
    }
    for (double& weight : weights_) weight /= sum;
    return weights_;
  }

 private:
  std::vector<double> nodes_;
  std::vector<double> weights_;
};

}  // namespace qmod::fitting
