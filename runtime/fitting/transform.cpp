#include "runtime/fitting/transform.h"

#include <algorithm>
#include <cmath>

namespace qmod::fitting {

Derivatives& Derivatives::operator+=(const Derivatives& other) {
  for (int i = 0; i < generator.rows(); ++i) {
    for (int j = 0; j < generator.cols(); ++j) generator(i, j) += other.generator(i, j);
    drift[i] += other.drift[i];
    variance[i] += other.variance[i];
  }
  return *this;
}

Transform::Transform(const Arrivals& model, Paths paths)
    : model_(model),
      paths_(paths),
      diagonal_(model.phases()),
      drift_(model.phases()),
      exponential_((paths == Paths::All ? 1 : 2) * model.phases()) {}

void Transform::aim(double tilt, double centre, double duration) {
  const int n = model_.phases();
  tilt_ = tilt;
  for (int i = 0; i < n; ++i) {
    diagonal_[i] = tilt * (model_.drift[i] + tilt * model_.variance[i] / 2);
    drift_[i] = model_.drift[i] + tilt * model_.variance[i] - centre;
  }
  growth_ = *std::max_element(diagonal_.begin(), diagonal_.end());
  for (int i = 0; i < n; ++i) diagonal_[i] = diagonal_[i] - growth_ + model_.generator(i, i);
  if (tilt == 0) return;
  // The largest eigenvalue now lies between the largest diagonal entry and 0. It is needed only so well
  // that exp(t (A - growth)) stays near 1.
  double low = *std::max_element(diagonal_.begin(), diagonal_.end());
  double high = 0;
  for (int step = 0; step < 64 && (high - low) * duration > 1; ++step) {
    const double middle = (low + high) / 2;
    (exceeds_spectrum(middle) ? high : low) = middle;
  }
  growth_ += high;
  for (double& entry : diagonal_) entry -= high;
}

// shift I - A has positive pivots exactly when the shift exceeds A's largest eigenvalue (it is an M-matrix).
bool Transform::exceeds_spectrum(double shift) {
  const int n = model_.phases();
  Matrix<double>& a = elimination_ = model_.generator;
  for (int i = 0; i < n; ++i) a(i, i) = diagonal_[i] - shift;
  for (int k = 0; k < n; ++k) {
    if (!(a(k, k) < 0)) return false;
    for (int i = k + 1; i < n; ++i) {
      const double factor = a(i, k) / a(k, k);
      for (int j = k + 1; j < n; ++j) a(i, j) -= factor * a(k, j);
    }
  }
  return true;
}

// Returns a bound on the argument's norm.
double Transform::load_argument(double duration, const Double4& frequencies) {
  const int n = model_.phases();
  const std::span<Complex4> argument = exponential_.argument();
  double norm = 0;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      argument[i * n + j] = {Double4{} + duration * model_.generator(i, j), Double4{}};
    Complex4& entry = argument[i * n + i];
    entry.re = duration * (diagonal_[i] - frequencies * (frequencies * (model_.variance[i] / 2)));
    entry.im = duration * drift_[i] * frequencies;
    const double re = entry.re[kLanes - 1];
    const double im = entry.im[kLanes - 1];
    norm = std::max(norm, std::sqrt(re * re + im * im) - duration * model_.generator(i, i));
  }
  return norm;
}

std::span<const Complex4> Transform::at(double duration, const Double4& frequencies) {
  const double norm = load_argument(duration, frequencies);
  return paths_ == Paths::All ? exponential_.value(norm) : with_jumps(norm);
}

// The first jump leads to a second copy of the phases: the upper right block of
// exp [diag(A), A - diag(A); 0, A] holds the paths with a jump.
std::span<const Complex4> Transform::with_jumps(double norm) {
  const int n = model_.phases();
  const std::span<Complex4> doubled = exponential_.argument();
  block_.assign(doubled.begin(), doubled.begin() + n * n);
  std::fill(doubled.begin(), doubled.end(), Complex4());
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) {
      doubled[i * 2 * n + (i == j ? j : n + j)] = doubled[(n + i) * 2 * n + n + j] = block_[i * n + j];
    }
  }
  const std::span<const Complex4> value = exponential_.value(norm);
  for (int i = 0; i < n; ++i) std::copy_n(&value[i * 2 * n + n], n, &block_[i * n]);
  return block_;
}

// With L(X, E) the derivative of exp at X along E, trace(W' L(X, E)) = trace(L(X, W') E): one derivative
// along the weights gives the derivatives in every entry of the argument.
void Transform::differentiate(double duration, const Double4& frequencies, std::span<const Complex4> weights,
                              Derivatives& sum) {
  const int n = model_.phases();
  const double norm = load_argument(duration, frequencies);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) exponential_.direction()[j * n + i] = weights[i * n + j];
  }
  const std::span<const Complex4> slope = exponential_.derivative(norm);
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j) sum.generator(i, j) += duration * total(slope[j * n + i].re);
    const Complex4& own = slope[i * n + i];
    const Double4 half_square = (tilt_ * tilt_ - frequencies * frequencies) / 2;
    sum.drift[i] += duration * total(own.re * tilt_ - own.im * frequencies);
    sum.variance[i] += duration * total(own.re * half_square - own.im * (tilt_ * frequencies));
  }
}

}  // namespace qmod::fitting
