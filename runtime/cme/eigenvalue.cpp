#include "runtime/cme/eigenvalue.h"

#include <numbers>

#include "runtime/base/support/interrupt.h"
#include "runtime/cme/toeplitz.h"

// The moments of a shape are Hermitian Toeplitz forms q* M_r q, where M_r has the first column
// r! / (1 + i k omega)^(r + 1). So the best q is the lowest eigenvector of the pencil
// (M_2 - 2 c M_1 + c^2 M_0, M_0), and its eigenvalue is the mean squared distance from c. The first
// matrix's condition number is 1e13 at degree 400 and 1e21 at degree 20000: hence double-double numbers.

namespace qmod::cme {
namespace {

using std::numbers::pi;

constexpr int kMaxIterations = 60;
constexpr double kEigenvalueTolerance = 1e-11;  // relative; an iteration gains two to five digits

// The first column of the matrix for the weight exp(-t) (constant + linear t + quadratic t^2).
DoubleDoubleVector moment_column(int degree, double omega, const DoubleDouble& constant, double linear,
                                 double quadratic) {
  DoubleDoubleVector column;
  column.reserve(degree + 1);
  for (int k = 0; k <= degree; ++k) {
    const DoubleDouble z = 1 / (1 + DoubleDouble(0, k) * omega);
    column.push_back(z * (constant + z * (linear + z * (2 * quadratic))));
  }
  return column;
}

double inner_product(const DoubleDoubleVector& a, const DoubleDoubleVector& b) {
  DoubleDouble sum;
  for (std::size_t k = 0; k < a.size(); ++k) sum += conj(a[k]) * b[k];
  return sum.re();
}

// The inverse of the pencil, shifted to just below the eigenvalue that it would have without the
// factor exp(-t). The true one is higher; were it not, the shift would fall until it is.
ToeplitzInverse shifted_inverse(int degree, const Frame& frame, const Fourier& fourier) {
  for (double shift = 0.99 * std::pow(pi / (frame.omega * (degree + 2)), 2);; shift /= 4) {
    const DoubleDouble constant = DoubleDouble(frame.centre) * frame.centre - shift;
    const DoubleDoubleVector column = moment_column(degree, frame.omega, constant, -2 * frame.centre, 1);
    if (auto inverse = ToeplitzInverse::of(column, fourier)) return *inverse;
  }
}

}  // namespace

Shape most_concentrated(int degree, const Frame& frame) {
  const Fourier fourier(2 * degree + 1);
  const Toeplitz mass(moment_column(degree, frame.omega, 1, 0, 0), fourier);
  const ToeplitzInverse inverse = shifted_inverse(degree, frame, fourier);

  // Inverse iteration, from the sine window that is best without the factor exp(-t).
  DoubleDoubleVector weighted;
  weighted.reserve(degree + 1);
  for (int k = 0; k <= degree; ++k)
    weighted.emplace_back(std::polar(std::sin(pi * (k + 1) / (degree + 2)), -k * frame.omega * frame.centre));

  Shape shape{.omega = frame.omega};
  double previous = kInfinity;
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    check_interrupt();
    shape.q = inverse.times(weighted);
    const double spread = inner_product(shape.q, weighted);
    weighted = mass.times(shape.q);
    const double total = inner_product(shape.q, weighted);
    const double above_shift = spread / total;
    if (previous - above_shift <= kEigenvalueTolerance * above_shift) break;
    previous = above_shift;
    for (DoubleDouble& entry : weighted) entry = entry * (1 / std::sqrt(total));
  }
  return shape;
}

}  // namespace qmod::cme
