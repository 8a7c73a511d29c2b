#include "runtime/inversion/horizon.h"

#include <algorithm>
#include <memory>

#include "runtime/base/support/check.h"
#include "runtime/base/support/interrupt.h"

namespace qmod::inversion {
namespace {

// After this many steps of inverse iteration, a mode that is 3 times slower than the estimate has gained
// 3^32 = 2e15 on the others, and so cannot stay hidden.
constexpr int kInverseIterations = 32;

// The algebra runs on plain doubles where those are the working precision.
double as(const Number& x, double /*type*/) { return x.to_double(); }
const Number& as(const Number& x, const Number& /*type*/) { return x; }
Complex as(const ComplexNumber& z, Complex /*type*/) { return z.to_complex(); }
const ComplexNumber& as(const ComplexNumber& z, const ComplexNumber& /*type*/) { return z; }

// alpha (B - s I)^-1 B 1 for B = -A, in coordinates where B is zero below its first subdiagonal (Hessenberg
// form).
template <class Real, class Scalar>
class HessenbergForm {
 public:
  HessenbergForm(const std::vector<Number>& alpha, const Matrix<Number>& matrix)
      : size_(matrix.rows()),
        matrix_(matrix.map([](const Number& x) -> Real { return -as(x, Real()); })),
        ends_(size_),
        exits_(size_),
        ones_(size_, 1.0),
        upper_(size_) {
    for (int i = 0; i < size_; ++i) {
      alpha_.push_back(as(alpha[i], Real()));
      for (int j = 0; j < size_; ++j) {
        if (matrix_(i, j) != 0) exits_[i] += matrix_(i, j);
      }
    }
    for (int column = 0; column + 2 < size_; ++column) clear_below(column);
    for (int i = 0; i < size_; ++i) {
      ends_[i] = size_;
      while (ends_[i] > i + 1 && matrix_(i, ends_[i] - 1) == 0) --ends_[i];
    }
  }

  ComplexNumber operator()(const ComplexNumber& s) {
    const std::vector<Scalar> x = solve(as(s, Scalar()), {exits_.begin(), exits_.end()});
    Scalar sum{};
    for (int i = 0; i < size_; ++i) sum += x[i] * alpha_[i];
    return ComplexNumber(sum);
  }

  // The least eigenvalue of B, by inverse iteration.
  Number slowest() {
    std::vector<Scalar> x(ones_.begin(), ones_.end());
    Real norm{};
    for (int step = 0; step < kInverseIterations; ++step) {
      x = solve(Scalar(), std::move(x));
      norm = 0;
      for (const Scalar& entry : x) norm = std::max<Real>(norm, abs(entry));
      for (Scalar& entry : x) entry /= norm;
    }
    return 1 / norm;
  }

 private:
  // One step of Gaussian elimination with pivoting, as a similarity. Zeros cost nothing.
  void clear_below(int column) {
    using std::abs;
    check_interrupt();
    const int next = column + 1;
    int pivot = next;
    for (int i = next + 1; i < size_; ++i) {
      if (abs(matrix_(i, column)) > abs(matrix_(pivot, column))) pivot = i;
    }
    if (pivot != next) exchange(pivot, next);
    std::vector<std::pair<int, Real>> factors;
    for (int i = next + 1; i < size_; ++i) {
      if (matrix_(i, column) == 0) continue;
      const Real factor = std::exchange(matrix_(i, column), 0) / matrix_(next, column);
      for (int j = next; j < size_; ++j) matrix_(i, j) -= factor * matrix_(next, j);
      exits_[i] -= factor * exits_[next];
      ones_[i] -= factor * ones_[next];
      alpha_[next] += factor * alpha_[i];
      factors.emplace_back(i, factor);
    }
    for (int row = 0; row < size_ && !factors.empty(); ++row) {
      Real sum = matrix_(row, next);
      for (const auto& [i, factor] : factors) sum += factor * matrix_(row, i);
      matrix_(row, next) = sum;
    }
  }

  void exchange(int a, int b) {
    for (int j = 0; j < size_; ++j) std::swap(matrix_(a, j), matrix_(b, j));
    for (int i = 0; i < size_; ++i) std::swap(matrix_(i, a), matrix_(i, b));
    for (std::vector<Real>* entries : {&alpha_, &exits_, &ones_}) std::swap((*entries)[a], (*entries)[b]);
  }

  // (B - s I)^-1 x, by elimination with pivoting between neighbouring rows.
  std::vector<Scalar> solve(const Scalar& s, std::vector<Scalar> x) {
    check_interrupt();
    for (int i = 0; i < size_; ++i) {
      std::vector<Scalar>& row = upper_[i];
      const bool is_coupled = i > 0 && matrix_(i, i - 1) != 0;
      row.assign(&matrix_(i, is_coupled ? i - 1 : i), &matrix_(i, 0) + ends_[i]);
      row[is_coupled ? 1 : 0] -= s;
      if (!is_coupled) continue;
      std::vector<Scalar>& above = upper_[i - 1];
      if (abs(row[0]) > abs(above[0])) {
        std::swap(row, above);
        std::swap(x[i], x[i - 1]);
      }
      const Scalar factor = row[0] / above[0];
      row.erase(row.begin());
      row.resize(std::max({row.size(), above.size() - 1, std::size_t{1}}));
      for (std::size_t j = 1; j < above.size(); ++j) row[j - 1] -= factor * above[j];
      x[i] -= factor * x[i - 1];
    }
    for (int i = size_ - 1; i >= 0; --i) {
      const std::vector<Scalar>& row = upper_[i];
      Scalar rest = x[i];
      for (std::size_t j = 1; j < row.size(); ++j) rest -= row[j] * x[i + j];
      x[i] = rest / row[0];
    }
    return x;
  }

  int size_;
  Matrix<Real> matrix_;
  std::vector<int> ends_;  // each row is zero from this column on
  std::vector<Real> alpha_;
  std::vector<Real> exits_;                 // B 1
  std::vector<Real> ones_;                  // 1
  std::vector<std::vector<Scalar>> upper_;  // the rows of the last triangular factor, from the diagonal on
};

template <class Form>
Horizon horizon_of(const std::vector<Number>& alpha, const Matrix<Number>& matrix) {
  // Each entry moves by -2 to 2 units of rounding. The pattern, squares modulo a prime, is one that no
  // structure of a matrix shares.
  constexpr int kPrime = 1009;
  std::uint64_t count = 0;
  const auto jitter = [&count](const Number& x) {
    if (x.is_zero()) return x;
    ++count;
    return x * (1 + (static_cast<int>(count * count % kPrime % 5) - 2) * Number::epsilon());
  };
  std::vector<Number> other_alpha(alpha.size());
  std::ranges::transform(alpha, other_alpha.begin(), jitter);
  const auto plain = std::make_shared<Form>(alpha, matrix);
  const auto other = std::make_shared<Form>(other_alpha, matrix.map(jitter));
  Number norm;
  for (int i = 0; i < matrix.rows(); ++i) {
    Number sum;
    for (int j = 0; j < matrix.cols(); ++j) {
      if (!matrix(i, j).is_zero()) sum += abs(matrix(i, j));
    }
    norm = std::max(norm, sum);
  }
  return {[plain, other](const ComplexNumber& s, bool perturbed) { return (perturbed ? *other : *plain)(s); },
          plain->slowest(), norm};
}

}  // namespace

Horizon erlang_horizon(int order, const Number& mean) {
  check(order >= 1 && mean > 0, "an Erlang time has a stage and a positive mean");
  const Number rate = order / mean;
  const auto generating_function = [order, rate](const ComplexNumber& s, bool perturbed) {
    const ComplexNumber stage = (1.0 - s / rate) * (perturbed ? 1 + Number::epsilon() : 1);
    return pow(stage, Number(-order));
  };
  return {generating_function, rate, rate};
}

Horizon matrix_horizon(const std::vector<Number>& alpha, const Matrix<Number>& matrix) {
  check(!alpha.empty() && std::ssize(alpha) == matrix.rows() && matrix.rows() == matrix.cols(),
        "a horizon has a square matrix, and a weight for each phase");
  return working_bits() == kDoubleBits ? horizon_of<HessenbergForm<double, Complex>>(alpha, matrix)
                                       : horizon_of<HessenbergForm<Number, ComplexNumber>>(alpha, matrix);
}

}  // namespace qmod::inversion
