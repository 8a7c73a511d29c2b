#include "runtime/solver/solver.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include "runtime/base/support/check.h"
#include "runtime/solver/profile.h"

namespace qmod::solver {
namespace {

// The chance of crossing a wide regime passes through the denormal range, where arithmetic is slow.
class FlushDenormals {
#if defined(__x86_64__)
 public:
  FlushDenormals() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~FlushDenormals() { _mm_setcsr(outer_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  unsigned outer_ = _mm_getcsr();
#endif
};

// Sums of runs of rows from a tree of partial sums, so that a small tail is never a difference.
template <class T>
class RunSums {
 public:
  explicit RunSums(const Matrix<T>& rows) : count_(rows.rows()), tree_(2 * count_, rows.cols()) {
    assign(tree_.view().row_range(count_, count_), rows);
    for (int i = count_ - 1; i > 0; --i) {
      for (int j = 0; j < rows.cols(); ++j) tree_(i, j) = tree_(2 * i, j) + tree_(2 * i + 1, j);
    }
  }

  T sum(int first, int last, int column) const {
    T result{};
    for (int low = first + count_, end = last + 1 + count_; low < end; low /= 2, end /= 2) {
      if (low % 2 == 1) result += tree_(low++, column);
      if (end % 2 == 1) result += tree_(--end, column);
    }
    return result;
  }

 private:
  int count_;
  Matrix<T> tree_;
};

template <class T>
std::vector<ComplexNumber> take_readings(const Solve<T>& solve) {
  const Network<T>& network = solve.network;
  const BoundaryFlows<T> flows = solve_boundaries(solve);
  const Profile<T> profile = read_profile(solve, flows);
  const RunSums<T> slots(profile.slots);
  const auto ended = [&](const Term& term, const auto& mass_in_phase) {
    T sum{};
    for (int i = 0; i < flows.visits[term.first].cols(); ++i)
      sum += mass_in_phase(i) * network.weights(i, network.layout.first_read() + term.weights);
    return sum;
  };
  const auto read = [&](const Term& term) -> T {
    const int weights = network.layout.first_read() + term.weights;
    switch (term.kind) {
      case Term::Kind::Occupancy:
        return slots.sum(term.first, term.last, network.layout.column(weights, term.power));
      case Term::Kind::DensityAbove:
        return profile.density_above(term.first, weights);
      case Term::Kind::DensityBelow:
        return profile.density_below(term.first, weights);
      case Term::Kind::Absorbed:
        return ended(term, [&](int i) { return flows.absorbed[term.first](0, i); });
      case Term::Kind::Drained:
        return ended(term, [&](int i) {
          return flows.visits[term.first](0, i) * scalar<T>(network.problem.ports[term.first].drain[i]);
        });
    }
    unreachable();
  };
  const Number& skew = network.problem.skew;
  std::vector<ComplexNumber> values;
  values.reserve(network.problem.readings.size());
  for (const Reading& reading : network.problem.readings) {
    T sum{};
    for (const Term& term : reading) {
      // The terms of a polynomial may cancel, so a skew moves them all the same way.
      const Number factor = skew.is_zero() ? term.factor : term.factor + abs(term.factor) * skew;
      sum += scalar<T>(factor) * read(term);
    }
    values.push_back(to_number(sum));
  }
  return values;
}

// Doubles underflow without a sign, so they are trusted only with sizes whose products stay in range.
// A layer's equations multiply up to five of them.
bool is_moderate(const Number& size) {
  constexpr double kLargest = 1e60;
  return size.is_zero() || isinf(size) || (size > 1 / kLargest && size < kLargest);
}

bool is_moderate(const Problem& problem) {
  const ir::Vector& levels = problem.model.levels;
  const auto* fluid = std::get_if<ir::Fluid>(&problem.model.dynamics);
  for (std::size_t k = 0; fluid != nullptr && k < fluid->regimes.size(); ++k) {
    if (!is_moderate(levels[k + 1] - levels[k])) return false;
    for (std::size_t i = 0; i < fluid->regimes[k].drift.size(); ++i) {
      if (!is_moderate(abs(fluid->regimes[k].drift[i])) || !is_moderate(fluid->regimes[k].variance[i]))
        return false;
    }
  }
  return true;
}

std::vector<ComplexNumber> no_values(std::size_t count) {
  return std::vector<ComplexNumber>(count, std::nan(""));
}

template <class T>
std::vector<ComplexNumber> solve_at(const Network<T>& network, const ComplexNumber& s) {
  if (std::is_same_v<T, Complex> && !is_moderate(abs(s))) return no_values(network.problem.readings.size());
  [[maybe_unused]] const FlushDenormals flush;
  const Problem& problem = network.problem;
  Solve<T> solve{network, network.weights, {}, 0};
  for (int i = 0; i < solve.weights.rows(); ++i) {
    solve.weights(i, kKilled) = scalar<T>(s * problem.clock[i] + problem.leak[i]);
  }
  solve.level_rewards = network.layout.template at_origin<T>(solve.weights);
  // A dropped path could have lived for 1 / Re s. It also lies further out than those that are followed, by
  // up to three doublings, and so weighs more in high moments.
  constexpr double kFurtherOut = 8;
  // A little mass can be a high density: that of a peak this much narrower than the time or the layer.
  constexpr double kNarrowestPeak = 1e-12;
  const double lifetime = s.im.is_zero() ? 1 : (abs(s) / s.re).to_double();
  solve.dropped_share = kDroppedShare * Number::epsilon().to_double() / lifetime /
                        std::pow(kFurtherOut, network.layout.highest_degree());
  if (network.reads_densities || network.reads_arrivals) solve.dropped_share *= kNarrowestPeak;
  try {
    return take_readings(solve);
  } catch (const Breakdown&) {
    return no_values(problem.readings.size());
  }
}

template <class T>
Solver make_solver(Problem problem) {
  const auto network = std::make_shared<const Network<T>>(std::move(problem));
  return [network](const ComplexNumber& s) { return solve_at(*network, s); };
}

}  // namespace

Solver complex_solver(Problem problem) {
  if (working_bits() > kDoubleBits) return make_solver<ComplexNumber>(std::move(problem));
  if (!is_moderate(problem))
    return [count = problem.readings.size()](const ComplexNumber&) { return no_values(count); };
  return make_solver<Complex>(std::move(problem));
}

Solver real_solver(Problem problem) {
  if (working_bits() > kDoubleBits) return make_solver<ComplexNumber>(std::move(problem));
  return make_solver<Wide>(std::move(problem));
}

}  // namespace qmod::solver
