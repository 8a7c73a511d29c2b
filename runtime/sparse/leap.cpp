#include "runtime/sparse/leap.h"

#include <cfloat>
#include <numeric>

#include "runtime/base/linalg/product.h"
#include "runtime/parallel/parallel.h"
#include "runtime/sparse/flush.h"

namespace qmod::sparse {
namespace {

constexpr double kSecondsPerProduct = 6e-11;
constexpr double kSecondsPerEntry = 1e-8;
// The shortest stride has at most one step on average. Longer paths than this leave out of it are made up by
// the squarings, but for this share of each entry that matters.
constexpr double kNegligible = 1e-40;
constexpr double kRoundingsPerSquaring = 4;  // for each state

int squarings_for(double steps) { return static_cast<int>(std::ceil(std::log2(std::max(steps, 1.0)))); }

Matrix<double> shared_product(const Matrix<double>& a, const Matrix<double>& b) {
  constexpr int kRowsPerTask = 96;
  Matrix<double> result(a.rows(), b.cols());
  parallel_for((a.rows() + kRowsPerTask - 1) / kRowsPerTask, [&](int task) {
    const FlushToZero flush;
    const int rows = std::min(kRowsPerTask, a.rows() - task * kRowsPerTask);
    multiply_add(result.view().row_range(task * kRowsPerTask, rows),
                 a.view().row_range(task * kRowsPerTask, rows), b);
  });
  return result;
}

void add_scaled(Matrix<double>& sum, double weight, const Matrix<double>& term) {
  for (std::size_t k = 0; k < sum.entries().size(); ++k) sum.entries()[k] += weight * term.entries()[k];
}

void scale_rows(Matrix<double>& chances) {
  for (int i = 0; i < chances.rows(); ++i) {
    const std::span<double> row(&chances(i, 0), chances.cols());
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    for (double& entry : row) entry /= total;
  }
}

// Calls `add` for each count of steps with its chance, and the mean time until the next step or the end.
template <class Add>
void for_each_count(double time, double rate, Add add) {
  const StepCounts counts = poisson_counts(time * rate, kNegligible);
  std::vector<double> later(counts.last() + 1);
  for (int k = counts.last(); k > 0; --k) later[k - 1] = later[k] + counts.weight(k).to_double();
  for (int k = 0; k <= counts.last(); ++k) add(counts.weight(k).to_double(), later[k] / rate);
}

}  // namespace

double Leap::seconds(double states, double steps) {
  constexpr double kStepsOfFirstStride = 10;  // in the cost of a squaring's entries
  const double strides = squarings_for(std::min(steps, DBL_MAX)) + 1;
  if ((strides + 3) * states * states * sizeof(double) > kMostFactorBytes) return kInfinity;
  return states * states *
         (strides * states * kSecondsPerProduct + (strides + kStepsOfFirstStride) * kSecondsPerEntry);
}

Leap::Leap(const Window& window, const ir::Vector& mass, const Number& arrived,
           const std::vector<ir::Vector>& functions, double length)
    : size_(window.size()),
      length_(length),
      step_(size_ + 2, size_ + 2),
      functions_(size_ + 2, static_cast<int>(functions.size()) + 1) {
  const StateSpace& space = window.space();
  const int won = size_;
  const int leaked = size_ + 1;
  rate_ = 1 / length;
  for (const int state : window.states()) rate_ = std::max(rate_, space.exit_rate(state));
  Point start = {Matrix<double>(1, size_ + 2), Matrix<double>(1, functions_.cols())};
  for (int i = 0; i < size_; ++i) {
    const int state = window.states()[i];
    for (std::size_t k = 0; k < space.targets(state).size(); ++k) {
      const int target = space.targets(state)[k];
      step_(i, window.contains(target) ? window.position(target)
               : space.is_open(target) ? leaked
                                       : won) += space.rates(state)[k] / rate_;
    }
    step_(i, i) = (rate_ - space.exit_rate(state)) / rate_;
    start.mass(0, i) = mass[i].to_double();
    for (int f = 0; f < std::ssize(functions); ++f) functions_(i, f) = functions[f][i].to_double();
  }
  step_(won, won) = step_(leaked, leaked) = functions_(won, functions_.cols() - 1) = 1;
  start.mass(0, won) = arrived.to_double();
  points_.emplace(0, std::move(start));

  space.budget().spend(seconds(size_, rate_ * length));
  strides_.resize(squarings_for(rate_ * length) + 1);
  strides_.back() = first_stride();
  for (std::size_t k = strides_.size() - 1; k > 0; --k) {
    const Stride& half = strides_[k];
    Stride& whole = strides_[k - 1] = {shared_product(half.chances, half.chances), half.chances * half.areas};
    add_scaled(whole.areas, 1, half.areas);
    scale_rows(whole.chances);
  }
}

Leap::Stride Leap::first_stride() const {
  Stride stride = {Matrix<double>(step_.rows(), step_.cols()),
                   Matrix<double>(functions_.rows(), functions_.cols())};
  Stride power = {Matrix<double>::identity(step_.rows()), functions_};
  for_each_count(std::ldexp(length_, 1 - static_cast<int>(strides_.size())), rate_,
                 [&](double chance, double time) {
                   add_scaled(stride.chances, chance, power.chances);
                   add_scaled(stride.areas, time, power.areas);
                   power = {step_ * power.chances, step_ * power.areas};
                 });
  scale_rows(stride.chances);
  return stride;
}

// Goes from the point whose share lacks this one's last binary digit, or all its digits below the shortest
// stride.
const Leap::Point& Leap::at(double share) {
  if (const auto known = points_.find(share); known != points_.end()) return known->second;
  const FlushToZero flush;
  const int shortest = static_cast<int>(strides_.size()) - 1;
  const auto down_to = [share](int k) { return std::ldexp(std::floor(std::ldexp(share, k)), -k); };
  int k = 0;
  while (k <= shortest && down_to(k) != share) ++k;
  Point point = at(k <= shortest ? share - std::ldexp(1, -k) : down_to(shortest));
  if (k <= shortest) {
    multiply_add(point.integrals.view(), point.mass, strides_[k].areas);
    point.mass = point.mass * strides_[k].chances;
  } else {
    Matrix<double> power = std::exchange(point.mass, Matrix<double>(1, step_.cols()));
    for_each_count((share - down_to(shortest)) * length_, rate_, [&](double chance, double time) {
      add_scaled(point.mass, chance, power);
      add_scaled(point.integrals, time, power * functions_);
      power = power * step_;
    });
  }
  constexpr std::size_t kMostPoints = 4096;
  if (points_.size() > kMostPoints) points_.erase(std::next(points_.begin()), points_.end());
  return points_.emplace(share, std::move(point)).first->second;
}

Number Leap::value(int function, const Number& time) {
  return (at(std::min(time.to_double() / length_, 1.0)).mass * functions_)(0, function);
}

Number Leap::integral(int function, const Number& time) {
  return at(std::min(time.to_double() / length_, 1.0)).integrals(0, function);
}

ir::Vector Leap::final_mass() { return as_numbers(at(1).mass.entries().first(size_)); }

std::vector<double> Leap::lasting_mass() {
  std::vector<double> lasting(size_);
  for (int k = 0; k < std::ssize(strides_); ++k) {
    const double share = std::ldexp(1, -k);
    const Point& point = at(share);
    for (int i = 0; i < size_; ++i) lasting[i] = std::max(lasting[i], share * point.mass(0, i));
  }
  return lasting;
}

double Leap::leak() { return at(1).mass(0, size_ + 1); }

double Leap::rounding() const {
  constexpr double kFew = 16;
  return DBL_EPSILON * kRoundingsPerSquaring * (size_ + kFew) * (strides_.size() + kFew);
}

}  // namespace qmod::sparse
