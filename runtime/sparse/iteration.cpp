#include "runtime/sparse/iteration.h"

#include <Eigen/IterativeLinearSolvers>
#include <Eigen/SparseCore>
#include <cfloat>

#include "runtime/base/support/interrupt.h"
#include "runtime/sparse/flush.h"

namespace qmod::sparse {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
// Residuals are taken with more digits, so that a solution can be corrected beyond the rounding of its flows.
using Long = long double;

// The cost model, in CPU seconds for each rate, and the iterations that the solves of a window usually take.
constexpr double kSecondsPerIteration = 7e-9;
constexpr double kUsualIterations = 250;
// Each round of correction aims this far below the last residual, and is the last unless it gains the second.
constexpr double kRoundAim = 1e-9;
constexpr double kLeastGain = 0.25;
// If no entry of the residual of the durations exceeds this, the true ones are within that share of them.
constexpr double kDurationResidual = 0.1;

// One sweep of Gauss and Seidel in each direction, for a matrix with 1 on its diagonal. Eigen's incomplete LU
// takes longer to compute than it saves.
class SymmetricSweeps {
 public:
  template <class Source>
  SymmetricSweeps& compute(const Source& matrix) {
    lower_ = matrix.template triangularView<Eigen::StrictlyLower>();
    upper_ = matrix.template triangularView<Eigen::StrictlyUpper>();
    return *this;
  }

  Eigen::VectorXd solve(Eigen::VectorXd x) const {
    check_interrupt();
    lower_.triangularView<Eigen::UnitLower>().solveInPlace(x);
    upper_.triangularView<Eigen::UnitUpper>().solveInPlace(x);
    return x;
  }

  static Eigen::ComputationInfo info() { return Eigen::Success; }

 private:
  Sparse lower_;
  Sparse upper_;
};

// It solves with I - P, for the chances P of the next state. Occupation is then in visits, and not in time.
class Iteration final : public Passage {
 public:
  Iteration(Generator generator, Budget& budget, double seconds)
      : generator_(std::move(generator)), budget_(budget), exits_(generator_.size()) {
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(generator_.targets.size() + exits_.size());
    for (int i = 0; i < size(); ++i) {
      exits_[i] = generator_.endings[i].to_double();
      along_row(i, [&](int /*j*/, double rate) { exits_[i] += rate; });
      along_row(
          i, [&](int j, double rate) { entries.emplace_back(i, j, static_cast<double>(-rate / exits_[i])); });
      entries.emplace_back(i, i, 1);
    }
    matrix_.resize(size(), size());
    matrix_.setFromTriplets(entries.begin(), entries.end());
    iteration_seconds_ = kSecondsPerIteration * static_cast<double>(matrix_.nonZeros());
    most_iterations_ = seconds / iteration_seconds_;
  }

  bool find_durations() {
    durations_ = solve(ir::Vector(size(), 1), false, kDurationResidual / size());
    for (Number& duration : durations_) duration /= 1 - kDurationResidual;
    return greatest_residual_ <= kDurationResidual;
  }

  ir::Vector occupation(const ir::Vector& start) override { return solve(start, true, 0); }
  ir::Vector reward(const ir::Vector& rates) override { return solve(rates, false, kRoundAim); }
  double defect() const override { return defect_; }
  bool is_iterative() const override { return true; }

 private:
  int size() const { return generator_.size(); }

  template <class Visit>
  void along_row(int i, Visit visit) const {
    for (int k = generator_.starts[i]; k < generator_.starts[i + 1]; ++k)
      visit(generator_.targets[k], generator_.rates[k].to_double());
  }

  // Returns the residual, and the sum of the sizes of its terms.
  std::pair<std::vector<Long>, Long> residual_of(const std::vector<Long>& x, const ir::Vector& given,
                                                 bool is_forward) const {
    std::vector<Long> residual(size());
    Long flows = 0;
    for (int i = 0; i < size(); ++i) {
      residual[i] += given[i].to_double() - x[i] * exits_[i];
      flows += 2 * std::abs(x[i]) * exits_[i];
      along_row(i, [&](int j, double rate) { residual[is_forward ? j : i] += x[is_forward ? i : j] * rate; });
    }
    return {std::move(residual), flows};
  }

  // Corrects the solution until its residual has fallen to this share of the given, or stops falling.
  ir::Vector solve(const ir::Vector& given, bool is_forward, double share) {
    const FlushToZero flush;
    const Sparse transposed = is_forward ? Sparse(matrix_.transpose()) : Sparse();
    Eigen::BiCGSTAB<Sparse, SymmetricSweeps> solver(is_forward ? transposed : matrix_);
    std::vector<Long> x(size());
    std::vector<Long> best = x;
    double iterations_left = most_iterations_;
    double first = 0;
    defect_ = greatest_residual_ = kInfinity;
    while (true) {
      const auto [residual, flows] = residual_of(x, given, is_forward);
      double total = 0;
      double greatest = 0;
      Eigen::VectorXd scaled(size());
      for (int i = 0; i < size(); ++i) {
        const double entry = static_cast<double>(residual[i]);
        total += std::abs(entry);
        greatest = std::max(greatest, std::abs(entry));
        scaled[i] = is_forward ? entry : static_cast<double>(entry / exits_[i]);
      }
      const double rounding = static_cast<double>(LDBL_EPSILON * flows);
      first = first == 0 ? total : first;
      const bool has_gained = total + rounding < kLeastGain * defect_;
      if (total + rounding < defect_) {
        best = x;
        defect_ = total + rounding;
        greatest_residual_ = greatest + rounding;
      }
      const double wanted = std::max(share * first, rounding);
      if (!has_gained || total <= wanted || iterations_left < 1) break;
      solver.setTolerance(std::max(kRoundAim, kLeastGain * wanted / total));
      solver.setMaxIterations(static_cast<Eigen::Index>(std::min(iterations_left, 1e6)));
      const double scale = scaled.lpNorm<Eigen::Infinity>();
      const Eigen::VectorXd correction = solver.solve(scaled / scale);
      const auto iterations = static_cast<double>(solver.iterations() + 1);
      iterations_left -= iterations;
      budget_.spend(iterations * iteration_seconds_);
      for (int i = 0; i < size(); ++i)
        x[i] += scale * (is_forward ? correction[i] / exits_[i] : correction[i]);
    }
    ir::Vector solution(size());
    for (int i = 0; i < size(); ++i) solution[i] = std::max(static_cast<double>(best[i]), 0.0);
    return solution;
  }

  Generator generator_;
  Budget& budget_;
  std::vector<Long> exits_;
  Sparse matrix_;
  double iteration_seconds_ = 0;
  double most_iterations_ = 0;
  double defect_ = 0;
  double greatest_residual_ = 0;
};

}  // namespace

double iteration_seconds(const Generator& generator) {
  return kUsualIterations * kSecondsPerIteration *
         static_cast<double>(generator.targets.size() + generator.size());
}

std::unique_ptr<Passage> iterate(const Generator& generator, Budget& budget, double seconds) {
  auto iteration = std::make_unique<Iteration>(generator, budget, seconds);
  return iteration->find_durations() ? std::move(iteration) : nullptr;
}

}  // namespace qmod::sparse
