#include "runtime/fitting/climb.h"

#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <memory>
#include <new>
#include <utility>

#include "runtime/base/ir/diagnostic.h"

namespace qmod::fitting {

// Coordinates in which one unit is about one standard error at the current model, so that the optimiser's
// first, unit Hessian is near the truth. They are the drifts, the logarithms of the variances, and the
// square roots of the rates: a rate whose best value is zero then has an ordinary maximum there.
class Climb::Coordinates {
 public:
  explicit Coordinates(const Climb& climb) : n_(climb.model_.phases()), least_rate_(climb.least_rate_) {
    const auto add = [&](double value, double least, double most, double information) {
      scale_.push_back(std::sqrt(information));
      low.push_back(least * scale_.back());
      high.push_back(most * scale_.back());
      here.push_back(std::clamp(value * scale_.back(), low.back(), high.back()));
    };
    const Arrivals& model = climb.model_;
    for (int i = 0; i < n_; ++i) {
      const double time = std::max(climb.gradient_.time[i], 1.0);
      // Intervals with a jump spread the amount, and say little about the drift of a narrow phase.
      const double calm = std::max(time / (1 - model.generator(i, i)), 1.0);
      add(model.drift[i], -kLargestDrift, kLargestDrift, calm / model.variance[i]);
      add(std::log(model.variance[i]), std::log(climb.terrain_.least_variance), std::log(kLargestVariance),
          calm / 2);
      for (int j = 0; j < n_; ++j) {
        if (j == i) continue;
        add(std::sqrt(std::max(model.generator(i, j) - least_rate_, 0.0)), -std::sqrt(kLargestRate),
            std::sqrt(kLargestRate), 2 * calm);
      }
    }
  }

  Arrivals model_at(const double* x) const {
    Arrivals model{Matrix<double>(n_, n_), {}, {}};
    for (int i = 0, k = 0; i < n_; ++i) {
      const auto next = [&] {
        ++k;
        return x[k - 1] / scale_[k - 1];
      };
      model.drift.push_back(next());
      model.variance.push_back(std::exp(next()));
      for (int j = 0; j < n_; ++j) model.generator(i, j) = j == i ? 0 : least_rate_ + std::pow(next(), 2);
    }
    fill_diagonal(model.generator);
    return model;
  }

  std::vector<double> gradient_at(const double* x, const Gradient& gradient) const {
    std::vector<double> result;
    const auto value = [&] { return x[result.size()] / scale_[result.size()]; };
    const auto add = [&](double slope) { result.push_back(slope / scale_[result.size()]); };
    for (int i = 0; i < n_; ++i) {
      add(gradient.drift[i]);
      add(gradient.variance[i] * std::exp(value()));
      for (int j = 0; j < n_; ++j) {
        if (j != i) add(gradient.rate(i, j) * 2 * value());
      }
    }
    return result;
  }

  double slope_at(const double* x, const std::vector<double>& gradient) const {
    double slope = 0;
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      slope = std::max(slope, std::abs(std::clamp(gradient[k], low[k] - x[k], high[k] - x[k])));
    }
    return slope;
  }

  std::vector<double> here;
  std::vector<double> low;
  std::vector<double> high;

 private:
  int n_;
  double least_rate_;
  std::vector<double> scale_;
};

// The least rate is one that would jump a millionth of a time in the whole trace.
Climb::Climb(Terrain terrain, Arrivals start, int most_iterations)
    : terrain_(std::move(terrain)),
      most_iterations_(most_iterations),
      least_rate_(1e-6 / terrain_.trace->size()),
      model_(std::move(start)) {
  Gradient gradient;
  visit(model_, gradient);
}

double Climb::visit(Arrivals model, Gradient& gradient) {
  for (double& rate : model.generator.entries()) rate = std::clamp(rate, least_rate_, kLargestRate);
  fill_diagonal(model.generator);
  for (double& drift : model.drift) drift = std::clamp(drift, -kLargestDrift, kLargestDrift);
  for (double& v : model.variance) v = std::clamp(v, terrain_.least_variance, kLargestVariance);
  if (terrain_.on_evaluation) terrain_.on_evaluation();
  Likelihood likelihood;
  try {
    likelihood = log_likelihood(model, *terrain_.trace, terrain_.tolerance, gradient);
  } catch (const Failure&) {
    return -kInfinity;  // a trial step beyond the limits of the Fourier sum
  }
  if (!(likelihood.error < 0.1)) return -kInfinity;
  if (likelihood.value > value()) {
    model_ = std::move(model);
    gradient_ = gradient;
    history_.push_back(likelihood.value);
  }
  return likelihood.value;
}

// Each gradient is divided by its information, had the phase been seen: time / variance for a drift,
// time / 2 for the logarithm of a variance. A step that loses is halved.
void Climb::combined_steps(int count) {
  const int n = model_.phases();
  double length = 1;
  for (int step = 0; step < count && may_go_on(); ++step) {
    Arrivals next = model_;
    for (int i = 0; i < n; ++i) {
      const double time = std::max(gradient_.time[i], 1e-3);
      const double variance = model_.variance[i];
      next.drift[i] += length * gradient_.drift[i] * variance / time;
      next.variance[i] *= std::clamp(1 + length * gradient_.variance[i] * variance * 2 / time, 0.25, 4.0);
      for (int j = 0; j < n; ++j) {
        next.generator(i, j) += length * (gradient_.jumps(i, j) / time - next.generator(i, j));
      }
    }
    const double before = value();
    Gradient gradient;
    length = visit(std::move(next), gradient) > before ? 1 : length / 2;
  }
}

double Climb::slope() const {
  if (history_.empty()) return kInfinity;
  const Coordinates coordinates(*this);
  const double* here = coordinates.here.data();
  return coordinates.slope_at(here, coordinates.gradient_at(here, gradient_));
}

// The optimiser may stall far from where its coordinates were scaled. It is then restarted with new ones.
void Climb::quasi_newton(int evaluations, double slope_goal) {
  while (evaluations > 0 && may_go_on() && slope() > slope_goal) {
    const double before = value();
    evaluations -= run_optimiser(evaluations, slope_goal);
    if (value() - before < 0.01 * slope_goal * slope_goal) return;
  }
}

// Returns the evaluations that it took.
int Climb::run_optimiser(int evaluations, double slope_goal) {
  const Coordinates coordinates(*this);
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LD_LBFGS, coordinates.here.size()), nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  const double start = value();
  int taken = 0;
  std::exception_ptr failure;  // an exception must not unwind through NLopt's C code

  auto cost = [&](const double* x, double* slopes) {
    const bool is_start = taken++ == 0;
    Gradient gradient = gradient_;
    double reached = -kInfinity;
    try {
      if (may_go_on() && !failure) reached = is_start ? start : visit(coordinates.model_at(x), gradient);
    } catch (...) {
      failure = std::current_exception();
    }
    const bool is_known = std::isfinite(reached);
    const std::vector<double> uphill = coordinates.gradient_at(x, gradient);
    for (std::size_t k = 0; slopes != nullptr && k < uphill.size(); ++k)
      slopes[k] = is_known ? -uphill[k] : 0;
    if (failure || !may_go_on() || (reached == value() && coordinates.slope_at(x, uphill) < slope_goal)) {
      nlopt_force_stop(optimiser.get());
    }
    return is_known ? start - reached : terrain_.trace->size();
  };
  const auto call = [](unsigned /*size*/, const double* x, double* slopes, void* function) {
    return (*static_cast<decltype(cost)*>(function))(x, slopes);
  };
  nlopt_set_min_objective(optimiser.get(), call, &cost);
  nlopt_set_lower_bounds(optimiser.get(), coordinates.low.data());
  nlopt_set_upper_bounds(optimiser.get(), coordinates.high.data());
  nlopt_set_vector_storage(optimiser.get(), 50);
  nlopt_set_ftol_abs(optimiser.get(), 1e-3 * slope_goal * slope_goal);
  nlopt_set_maxeval(optimiser.get(), evaluations + 1);
  std::vector<double> x = coordinates.here;
  double lowest = 0;
  nlopt_optimize(optimiser.get(), x.data(), &lowest);  // however it ends, visit() has kept the best model
  if (failure) std::rethrow_exception(failure);
  return std::max(taken - 1, 1);
}

}  // namespace qmod::fitting
